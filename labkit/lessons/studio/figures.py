"""The studio's opening picture, and its scorecard."""

from dataclasses import replace

from labkit.lessons.papers import PAPERS, reproduce, stored
from labkit.lessons.scorecard import Scorecard
from labkit.lessons.studio.examples import SECTOR
from labkit.lessons.tables import Table
from labkit.methods import synthesize
from labkit.plots.colors import BLUE, GREY, ORANGE
from labkit.plots.draw import draw_excitations, draw_mask, draw_pattern
from labkit.plots.picture import Picture, legend_below, subplots


def overview() -> Picture:
    """One mask, met at half a wavelength, at the best equal spacing, and with free positions."""
    picture, (left, right) = subplots(1, 2, width_ratios=[3, 2], height=3.6)
    draw_mask(left, SECTOR)
    wider = synthesize(SECTOR.with_array(spacing="best"), "power-pattern")
    for array, color, words in (
        (synthesize(SECTOR, "power-pattern").array, GREY, "0.5 λ apart"),
        (wider.array, ORANGE, f"{wider.details['spacing']:.2f} λ apart"),
        (synthesize(SECTOR, "fewest", starts=600).array, BLUE, "placed freely"),
    ):
        label = f"{len(array)} elements, {words}"
        draw_pattern(left, array, SECTOR, floor_db=-45, color=color, label=label)
        draw_excitations(right, None, array, color=color)
    legend_below(picture)
    return picture


def scorecard(paper: str | None = None, *, full: bool = False) -> Table:
    """The counts that `fewest` finds, beside those printed by one paper or by all."""
    rows = reproduce(paper, full=True) if full else stored(paper)
    rows = [
        replace(row, claim=f"{PAPERS[row.paper]}. {row.claim.partition(':')[0]}")
        for row in rows
        if row.claim.endswith("by fewest")
    ]
    origin = "Computed just now." if full else "These rows are stored; full=True computes them."
    return Scorecard.of(rows, "Elements: printed, and found by fewest", origin)
