"""Direct design: the weights of a given array that keep furthest inside any mask.

Upper bounds |F| ≤ U are convex in the weights, so for a pencil beam one cone programme finds the
best there is. A lower bound, or a limit on the dynamic range, is not convex: each is replaced by
its tangent at the present phase, which can only be stricter, and the programme is solved again from
the new phases. So is the 0 dB of a difference beam, and that of each frequency in a band.

Taught in the notebook 04-bruintjes.
"""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace

from labkit.core.array import Array, line_array
from labkit.core.design import Design, Progress, silent
from labkit.core.errors import integer, number
from labkit.core.measure import TOLERANCE_DB
from labkit.core.spec import Spec
from labkit.methods.advice import is_long, longer_line
from labkit.methods.convex.elements import checked, count_looks, placed
from labkit.methods.convex.reasons import TRIFLE_DB, met
from labkit.methods.convex.search import Search
from labkit.methods.liu.power_fit import refuse_beyond
from labkit.methods.tools.counts import fewest_count, most_elements
from labkit.methods.tools.margin import Margin, relabelled

MAX_SEARCH = 256  # The longest line tried when the spec leaves the number of elements open.
_MAX_SEARCH_LENGTH = 250  # Wavelengths. Widely spaced, that many would make too many lobes.
_MAX_SEARCH_ENTRIES = 1e6  # Looks times elements, in a band, where each line tried takes longer.


def synthesize(
    spec: Spec,
    *,
    tolerance_db: float = TOLERANCE_DB,
    progress: Progress = silent,
    array: Array | None = None,
    margin_db: float | None = None,
    starts: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Design:
    """Find the weights that meet the mask with the most margin.

    Parameters
    ----------
    array : Array, optional
        Elements at any positions, with their own patterns if they have any; its weights serve as
        one of the starts. By default the spec's lattice or uniform line, and for a line without
        `elements`, the shortest found to meet the mask.
    margin_db : float, optional
        The margin to give, on every bound that has room for it; the reason says if it could not.
        Freedom that is left over goes into gain, so 0 gives the most efficient array that just
        meets the mask. By default, the least violation down to −20 dB.
    starts : int, optional
        How many phase fronts to try on a shaped beam, or with `max_drr`. By default a few, and
        more if those fail. Those past the fifth are random, from `seed`.

    >>> spec = Spec([{"u": [-1, -0.2], "upper": -25}, {"u": [0.2, 1], "upper": -25}], {"u": 0})
    >>> synthesize(spec)
    Design(convex, 13 elements)
    """
    search = Search(
        spec,
        number(tolerance_db, "The tolerance", 0),
        None if margin_db is None else number(margin_db, "margin_db", 0, 200),
        None if starts is None else integer(starts, "starts", 1, 10_000),
        integer(seed, "The seed", 0),
        progress,
        executor,
    )
    if array is not None:
        design = search.design(checked(array, spec), given=True)
    elif spec.dims > 1 or spec.array.elements:
        design = search.design(checked(placed(spec), spec))
    else:
        design = _shortest(search)
    return design if search.margin_db is None else _with_margin(search, design, search.margin_db)


def check_spec(spec: Spec) -> None:
    """Raise `InputError` if the array that the spec describes cannot be designed."""
    # A spec that places no elements passes, as they may yet come as the option `array`.
    # On the sphere, so does a bare count: it may be that of a ring which comes that way.
    layout = spec.array
    if layout.elements if spec.dims == 1 else (layout.outline and layout.lattice):
        checked(placed(spec), spec)


def _shortest(search: Search) -> Design:
    """The shortest line that meets the mask, or else the shortest that comes nearest."""
    spec, layout = search.spec, search.spec.array
    spacing = max(layout.step, layout.min_spacing or 0)
    line = spec.with_array(spacing=spacing)
    limit = min(MAX_SEARCH, int(_MAX_SEARCH_LENGTH / spacing) + 1)
    most = most_elements(line, limit)
    # The bound on the count, and the method that is named for a longer line, know only these masks.
    may_be_longer = most == limit and not (spec.band or spec.difference)
    while (
        spec.band
        and most > 1
        and most * count_looks(line_array(most, spacing), spec) > _MAX_SEARCH_ENTRIES
    ):
        most -= 1
    if may_be_longer:
        refuse_beyond(line, most, search.tolerance_db, superdirective=True)
    designs: dict[int, Design] = {}

    def meets(count: int) -> bool:
        designs[count] = search.design(checked(line_array(count, spacing), spec))
        return designs[count].measured.meets(search.tolerance_db)

    count = fewest_count(meets, most)
    if count is None:
        misses = {n: design.measured.violation_db or 0.0 for n, design in designs.items()}
        best = designs[next(n for n in misses if misses[n] < min(misses.values()) + TRIFLE_DB)]
        reason = (
            f"Lines of up to {most} elements at a spacing of {spec.length_text(spacing)} were tried"
        )
        if may_be_longer and is_long(line):
            reason += f", the limit of this search. {longer_line(line, search.tolerance_db, most)}"
        else:
            reason += f". {best.reason}"
        return replace(best, reason=reason, steps=(*search.steps,))
    reason = f"{designs[count].reason} No shorter line was found to meet it."
    return replace(designs[count], reason=reason, steps=(*search.steps,))


def _with_margin(search: Search, design: Design, margin_db: float) -> Design:
    """Where one cramped bound has held the violation up, give the others their margin."""
    margin, tolerance_db = Margin(search.spec, margin_db), search.tolerance_db
    if margin.cramped and design.measured.meets(tolerance_db):

        def run(spec: Spec) -> Design:
            return replace(search, spec=spec, margin_db=0.0).design(design.array, given=True)

        found = margin.sought(run, tolerance_db)
        if found.measured.meets(tolerance_db):
            reason = met(
                found.array,
                search.spec,
                found.measured.violation_db or 0.0,
                found.details["supergain"],
            )
            design = relabelled(found, reason=reason)
    return margin.noted(design, tolerance_db)
