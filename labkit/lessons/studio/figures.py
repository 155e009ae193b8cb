"""The studio's opening picture, and its scorecard."""

from dataclasses import replace

from labkit.lessons.papers import PAPERS
from labkit.lessons.scorecard import scorecard_table
from labkit.lessons.studio.claims import claims
from labkit.lessons.studio.examples import SECTOR
from labkit.lessons.tables import Table
from labkit.methods import synthesize
from labkit.plots.colors import BLUE, ORANGE
from labkit.plots.draw import draw_excitations, draw_mask, draw_pattern
from labkit.plots.picture import Picture, legend_below, subplots


def overview() -> Picture:
    """One mask, met by the fewest equally spaced elements and by the fewest found anywhere."""
    picture, (left, right) = subplots(1, 2, width_ratios=[3, 2], height=3.6)
    draw_mask(left, SECTOR)
    for array, color, words in (
        (synthesize(SECTOR, "power-pattern").array, ORANGE, "half a wavelength apart"),
        (synthesize(SECTOR, "fewest", starts=600).array, BLUE, "placed freely"),
    ):
        label = f"{len(array)} elements, {words}"
        draw_pattern(left, array, SECTOR, floor_db=-45, color=color, label=label)
        draw_excitations(right, None, array, color=color)
    legend_below(picture)
    return picture


def scorecard(paper: str | None = None, *, full: bool = False) -> Table:
    """The counts that `fewest` finds, beside those printed by one paper or by all."""
    rows = [
        replace(row, claim=f"{PAPERS[row.paper]}. {row.claim.partition(':')[0]}")
        for row in claims(paper=paper, full=full)
    ]
    return scorecard_table(rows, "Elements: printed, and found by fewest")
