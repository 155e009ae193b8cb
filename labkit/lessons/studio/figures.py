"""The studio's still pictures and tables."""

from dataclasses import replace
from functools import partial

from labkit.core.array import Array
from labkit.core.design import Progress, silent
from labkit.core.measure import TOLERANCE_DB
from labkit.lessons.papers import PAPERS, reproduce, stored
from labkit.lessons.scorecard import Claim, Scorecard
from labkit.lessons.studio.comparison import Entry, compare
from labkit.lessons.studio.examples import SECTOR, narrow_pencil
from labkit.lessons.tables import Table
from labkit.methods import synthesize
from labkit.plots.colors import BLUE, GREEN, ORANGE
from labkit.plots.curves import Cut
from labkit.plots.draw import draw_excitations, draw_mask, draw_pattern
from labkit.plots.picture import Picture, legend_below, style, subplots


def overview() -> Picture:
    """One mask, met at half a wavelength, at the best equal spacing, and with free positions."""
    picture, grid = subplots(3, 2, width_ratios=[3, 2], height=3.9, sharex="col")
    for axes in grid[:, 0]:
        axes.remove()
    left = picture.add_subplot(grid[0, 1].get_gridspec()[:, 0])
    style(left)
    draw_mask(left, SECTOR)
    wider = synthesize(SECTOR.with_array(spacing="best"), "power-pattern")
    designs = (
        (synthesize(SECTOR, "power-pattern").array, GREEN, "0.5 λ apart"),
        (wider.array, ORANGE, f"{wider.details['spacing']:.2f} λ apart"),
        (synthesize(SECTOR, "fewest", starts=600).array, BLUE, "placed freely"),
    )
    for right, (array, color, words) in zip(grid[:, 1], designs, strict=True):
        label = f"{len(array)} elements, {words}"
        draw_pattern(left, array, SECTOR, floor_db=-45, color=color, label=label)
        draw_excitations(right, None, _centred(array), color=color)
    for right in grid[:2, 1]:
        right.set_xlabel("")
    legend_below(picture)
    return picture


def contest_table(*, progress: Progress = silent) -> Table:
    """What every method makes of the sector mask, without the times and margins, which vary."""

    def verdict(entry: Entry) -> str:
        if entry.design is None:
            return entry.note
        if entry.met:
            return "Meets the spec."
        if (miss := entry.design.measured.violation_db or 0) > TOLERANCE_DB:
            return f"Misses the mask by {miss:.1f} dB."
        return "Meets the mask, but not the hardware limits."

    result = compare(SECTOR, options={"fewest": {"starts": 1000}}, progress=progress)
    # Ties go by name, since rounding decides the margins.
    entries = sorted(result.entries, key=lambda entry: (entry.rank[:3], entry.method))
    rows = [
        (entry.method, entry.credit, entry.cells()[1], verdict(entry))
        for entry in replace(result, entries=tuple(entries)).rows
    ]
    header = "Method", "Credit", "Elements", "Verdict"
    return Table("Every method on the sector mask", header, rows)


def watched_to(reach: float) -> Picture:
    """What `fewest` makes of a pencil beam whose mask ends at |u| = `reach`."""
    spec = narrow_pencil(reach)
    array = synthesize(spec, "fewest", starts=300).array
    title, half = f"{spec.title}: {len(array)} elements", max(reach, 1)
    picture, (left, right) = subplots(1, 2, title=title, width_ratios=[3, 2])
    cut = Cut("u", (-half, half))
    draw_mask(left, spec, cut=cut)
    draw_pattern(left, array, spec, cut=cut, floor_db=-40)
    draw_excitations(right, None, _centred(array))
    return picture


def scorecard(paper: str | None = None, *, full: bool = False) -> Table:
    """The counts that `fewest` finds, beside those printed by one paper or by all."""
    if full:
        return _by_fewest(reproduce(paper, full=True))
    return _by_fewest(stored(paper)).as_stored("studio.scorecard()", partial(_computed, paper))


def _computed(paper: str | None, progress: Progress) -> Scorecard:
    return _by_fewest(reproduce(paper, progress=progress))


def _by_fewest(claims: list[Claim]) -> Scorecard:
    rows = [
        replace(row, claim=f"{PAPERS[row.paper]}. {row.claim.partition(':')[0]}")
        for row in claims
        if row.claim.endswith("by fewest")
    ]
    return Scorecard.of(rows, "Elements: printed, and found by fewest")


def _centred(array: Array) -> Array:
    """A search may leave a line anywhere along its axis, as rounding decides."""
    return Array(array.x - (array.x.min() + array.x.max()) / 2, array.weights)
