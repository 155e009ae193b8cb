"""Direct design: the weights of a given array that keep furthest inside any mask.

Upper bounds |F| ≤ U are convex in the weights, so for a pencil beam one cone programme finds the
best there is. A lower bound, or a limit on the dynamic range, is not convex: each is replaced by
its tangent at the present phase, which can only be stricter, and the programme is solved again from
the new phases.

Taught in the notebook 04-bruintjes.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InputError, integer, number
from labkit.core.lattice import Lattice
from labkit.core.measure import TOLERANCE_DB
from labkit.core.parallel import run_each
from labkit.core.placement import extent
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.core.violation import radiating, violation
from labkit.methods.advice import is_long, longer_line
from labkit.methods.convex.starts import fitted, matched, phase_fronts, relaxed, steepest
from labkit.methods.liu.power_fit import refuse_beyond
from labkit.methods.tools.bounds import Bounds
from labkit.methods.tools.checks import check_fixed, check_lit, grating_conflict
from labkit.methods.tools.counts import fewest_count, most_elements
from labkit.methods.tools.margin import Margin, relabelled
from labkit.methods.tools.minimax import Round, refit, sampled
from labkit.methods.tools.probes import Probes, on_lattice, probes_for
from labkit.methods.tools.target import Target, has_lower_bound

MAX_ELEMENTS = 1000
MAX_SEARCH = 256  # The longest line tried when the spec leaves the number of elements open.
_MAX_SEARCH_LENGTH = 250  # Wavelengths. Widely spaced, that many would make too many lobes.
_MAX_ENTRIES = 8e6  # Directions times elements, for an array on no lattice.
_MAX_DIRECTIONS = 60_000
_DIRECTIONS = {
    "line": 12,
    "plane": 30,
    "sphere": 100,
}  # To a wavelength, or to its square.
_MOST_MARGIN_DB = 20.0  # Sought by default. More would only cost gain.
_TRIFLE_DB = 0.01  # Two violations this near to each other count as the same.
_BORDER_DB = 0.03  # This near to the tolerance, only the dense measure may give the verdict.
_GRATING_DB = 3.0  # The tolerance under which a grating lobe is plainly the cause of a miss.

# The price on Σ|w|², which keeps the weights from growing superdirective.
_PRICE_DB = 0.01  # The margin that is given up to save the Σ|w|² of an ordinary beam.
_DISCOUNTS = (1e-3, 1e-7)  # Shares of it that are tried in turn while the mask is missed.
_SURCHARGE = 30  # Times the price, to see whether ordinary weights would do after all.
_HELD_BACK_DB = 0.05  # A gain from cheaper Σ|w|² that is too large to be the solver's rounding.
_SUPERGAIN = 10.0  # Weights with this many times that Σ|w|² count as superdirective.

# Up to so many elements, the sizes of the batches of phase fronts. A batch is tried only if those
# before it have ended in a poor local optimum, and a large array cannot afford many.
_BATCHES = {64: (6, 12, 24), 400: (4, 6), MAX_ELEMENTS: (2,)}
_NOISE = 0.3  # On a start's weights, as a share of the least amplitude that max_drr allows.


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
    search = _Search(
        spec,
        number(tolerance_db, "The tolerance", 0),
        _MOST_MARGIN_DB if margin_db is None else number(margin_db, "margin_db", 0, 200),
        None if starts is None else integer(starts, "starts", 1, 10_000),
        integer(seed, "The seed", 0),
        progress,
        executor,
    )
    if array is not None:
        design = search.design(_checked(array, spec), given=True)
    elif spec.is_planar or spec.array.elements:
        design = search.design(_checked(_layout(spec), spec))
    else:
        design = _shortest(search)
    return design if margin_db is None else _with_margin(search, design)


def check_spec(spec: Spec) -> None:
    """Raise `InputError` if the array that the spec describes cannot be designed."""
    # A spec that places no elements passes, as they may yet come as the option `array`.
    layout = spec.array
    is_placed = (layout.outline and layout.lattice) if spec.is_planar else layout.elements
    if is_placed:
        _checked(_layout(spec), spec)


@dataclass
class _Search:
    """The settings of one call, and the steps taken so far."""

    spec: Spec
    tolerance_db: float
    margin_db: float
    starts: int | None
    seed: int
    progress: Progress
    executor: Executor | None
    steps: list[Step] = field(default_factory=list)

    @property
    def is_convex(self) -> bool:
        return not (self.spec.array.max_drr or has_lower_bound(self.spec))

    def design(self, array: Array, *, given: bool = False) -> Design:
        """The best weights for these elements."""
        target = Target(self.spec, _lobe_size(array, self.spec))
        mask = sampled(steepest(array, self.spec) if self.spec.difference else array, target)[1]
        mask = mask.at_one_gain()
        probes = probes_for(array, mask.looks, self.spec.array.lattice)
        flat = next(phase_fronts(probes, mask, self.spec, self.seed))
        usual = _power(matched(probes, mask, flat))
        starts = (
            [fitted(probes, mask, flat)] if self.is_convex else self._starts(probes, mask, given)
        )
        best = None
        for weights in starts:
            found = self._polish(array.with_weights(weights), target, _PRICE_DB / usual)
            best = found if best is None or found.violation_db < best.violation_db else best
            if self._meets(best):
                break
        assert best is not None
        best, priced = self._repriced(best, target, usual)
        if abs(best.violation_db - self.tolerance_db) < _BORDER_DB:
            best = replace(best, violation_db=violation(best.array, self.spec).db)
        supergain = _power(best.array.weights) / usual
        reason = self.reason(best, supergain)
        details = {"supergain": supergain, "proven": self.is_convex and best.solved and not priced}
        return Design(best.array.normalized(), self.spec, "convex", reason, (*self.steps,), details)

    def _meets(self, result: Round) -> bool:
        return result.violation_db <= self.tolerance_db

    def _repriced(self, best: Round, target: Target, usual: float) -> tuple[Round, bool]:
        """Take superdirective weights if the mask cannot be met without them, and only then.

        The flag says that the price on Σ|w|² has shaped the result, which is then no optimum.
        """
        bold = best
        for discount in _DISCOUNTS:
            if self._meets(bold):
                break
            last, bold = bold, self._polish(bold.array, target, discount * _PRICE_DB / usual)
            if self._meets(bold) or _power(bold.array.weights) < _SUPERGAIN * usual:
                best = bold
            if bold.violation_db > last.violation_db - _TRIFLE_DB:
                break
        if _power(best.array.weights) < _SUPERGAIN * usual:
            return best, bold.violation_db < best.violation_db - _HELD_BACK_DB
        tame = self._polish(best.array, target, _SURCHARGE * _PRICE_DB / usual, keep_start=False)
        return (tame if self._meets(tame) or not self._meets(best) else best), True

    def _starts(self, probes: Probes, mask: Bounds, given: bool) -> Iterator[Complexes]:
        """The most promising weights of each batch of phase fronts."""
        array, limit = probes.array, self.spec.array.max_drr
        batches = next(sizes for most, sizes in _BATCHES.items() if len(array) <= most)
        fronts = enumerate(phase_fronts(probes, mask, self.spec, self.seed))
        for batch, count in enumerate([self.starts] if self.starts else batches):
            tasks = list(itertools.islice(fronts, count))
            found = [relaxed(probes, mask, array.weights, limit)] if given and not batch else []
            start = partial(_start, probes, mask, limit, self.seed)
            for result in run_each(start, tasks, self.executor):
                found.append(result)
                self.progress(Step(len(self.steps), message=f"Trying phase front {len(found)}"))
            yield min(found, key=lambda result: result[0])[1]

    def _polish(self, start: Array, target: Target, price: float, keep_start: bool = True) -> Round:
        return refit(
            start,
            target,
            price=price,
            tolerance_db=self.tolerance_db,
            margin_db=self.margin_db,
            report=self._report,
            keep_start=keep_start,
        )

    def _report(self, now: Round) -> None:
        message = f"{len(now.array)} elements, violation {now.violation_db:.3f} dB"
        details = {"violation_db": now.violation_db, "sampled_db": now.sampled_db}
        self.steps.append(Step(len(self.steps) + 1, None, message, now.array, details))
        self.progress(self.steps[-1])

    def reason(self, best: Round, supergain: float) -> str:
        """What was reached, and after a miss what would help."""
        level_db, limit = best.violation_db, self.spec.array.max_drr
        if level_db <= self.tolerance_db:
            has_margin = level_db < -_TRIFLE_DB
            met = f"with {-level_db:.2f} dB to spare" if has_margin else "within the tolerance"
            if supergain < _SUPERGAIN:
                return f"The mask is met {met}."
            return (
                f"The mask is met {met}, but by superdirective weights, which need {supergain:.3g} "
                f"times the usual Σ|w|² and will not survive small errors; a larger array would."
            )
        cure = "use more elements, widen the transitions or loosen the mask"
        regular = on_lattice(best.array, self.spec.array.lattice)
        if regular and grating_conflict(self.spec, regular[0].basis, _GRATING_DB):
            cure = "put the elements closer or unevenly, as the beam has a grating lobe in the mask"
        if limit:
            return (
                f"No weights with a dynamic range of at most {limit:g} were found to meet the "
                f"mask, and these are the best that keep that limit, so raise max_drr, {cure}."
            )
        if self.is_convex and best.solved:
            return (
                "No weights on these elements can meet the mask, short of superdirective ones "
                f"with over {_SUPERGAIN:g} times the usual Σ|w|², so {cure}."
            )
        return f"The best weights found miss the mask, so {cure}."


def _lobe_size(array: Array, spec: Spec) -> float:
    """The length, in wavelengths, of an aperture whose lobes are as narrow as the array's.

    Depth counts double, since it narrows them fast near the horizon. The two end elements stand
    for another half wavelength.
    """
    extents = np.ptp(array.positions, axis=0)
    return max(extents[: spec.dims]) + 2 * extents[max(spec.dims, 2) :].sum() + 0.5


def _start(
    probes: Probes, mask: Bounds, max_drr: float | None, seed: int, task: tuple[int, Reals]
) -> tuple[float, Complexes]:
    """The relaxed weights from one numbered phase front, after their cost."""
    index, phase = task
    weights = fitted(probes, mask, phase)
    if max_drr and index:
        # A pencil beam has one phase front only. Weights too weak for the limit must cancel among
        # themselves, and these starts differ in how.
        noise = np.random.default_rng([seed, index]).normal(size=(len(weights), 2)) @ [1, 1j]
        weights = weights + _NOISE * noise * np.abs(weights).max() / max_drr
    return relaxed(probes, mask, weights, max_drr)


def _shortest(search: _Search) -> Design:
    """The shortest line that meets the mask, or else the shortest that comes nearest."""
    spec, layout = search.spec, search.spec.array
    spacing = max(layout.step, layout.min_spacing or 0)
    line = spec.with_array(spacing=spacing)
    limit = min(MAX_SEARCH, int(_MAX_SEARCH_LENGTH / spacing) + 1)
    most = most_elements(line, limit)
    if most == limit:
        refuse_beyond(line, most, search.tolerance_db, superdirective=True)
    designs: dict[int, Design] = {}

    def meets(count: int) -> bool:
        designs[count] = search.design(_checked(line_array(count, spacing), spec))
        return designs[count].measured.meets(search.tolerance_db)

    count = fewest_count(meets, most)
    if count is None:
        misses = {n: design.measured.violation_db or 0.0 for n, design in designs.items()}
        best = designs[next(n for n in misses if misses[n] < min(misses.values()) + _TRIFLE_DB)]
        reason = f"Lines of up to {most} elements at a spacing of {spacing:g} were tried"
        if most == limit and is_long(line):
            reason += f", the limit of this search. {longer_line(line, search.tolerance_db, most)}"
        else:
            reason += f". {best.reason}"
        return replace(best, reason=reason, steps=(*search.steps,))
    reason = f"{designs[count].reason} No shorter line was found to meet it."
    return replace(designs[count], reason=reason, steps=(*search.steps,))


def _with_margin(search: _Search, design: Design) -> Design:
    """Where one cramped bound has held the violation up, give the others their margin."""
    margin, tolerance_db = Margin(search.spec, search.margin_db), search.tolerance_db
    if margin.cramped and design.measured.meets(tolerance_db):

        def run(spec: Spec) -> Design:
            return replace(search, spec=spec, margin_db=0.0).design(design.array, given=True)

        found = margin.sought(run, tolerance_db)
        if found.measured.meets(tolerance_db):
            met = Round(found.array, found.measured.violation_db or 0.0, 0.0, True)
            design = relabelled(found, reason=search.reason(met, found.details["supergain"]))
    return margin.noted(design, tolerance_db)


def _layout(spec: Spec) -> Array:
    """The spec's elements. An aperture alone is filled with a square lattice."""
    layout = spec.array
    if not spec.is_planar:
        return line_array(layout.elements or 1, layout.step)
    if not (layout.aperture or layout.size or layout.rings is not None):
        raise InputError(
            "The convex method needs to know where the elements are: give array.lattice and "
            "array.outline, or array.aperture, or pass an Array as the option array."
        )
    step = max(layout.step, layout.min_spacing or 0)
    lattice = layout.lattice or Lattice(step, step, 60 if layout.outline == "hexagon" else 90)
    return replace(layout, lattice=lattice, outline=layout.outline or "square").planar_array()


def _checked(array: Array, spec: Spec) -> Array:
    """The array with the pattern that it radiates through, if the method can take it."""
    if not isinstance(array, Array):
        raise InputError(f"The option array must be an Array, not {type(array).__name__}.")
    if array.element is None:
        array = array.with_element(spec.element)
    if len(array) > MAX_ELEMENTS:
        placed = spec.array.lattice and spec.array.outline
        raise InputError(
            f"The convex method takes up to {MAX_ELEMENTS} elements, and this array has "
            f"{len(array)}; the method fast-projection is made for large lattices"
            f"{', given array.lattice and array.outline' * (spec.is_planar and not placed)}."
        )
    if not array.weights.any():
        array = array.with_weights(np.ones(len(array)))
    radiating(array, spec)  # It refuses patterns that do not cover the mask.
    size = extent(array, spec.kind)
    check_fixed(array, spec)
    directions = _DIRECTIONS[spec.kind] * size**spec.dims
    regular = on_lattice(array, spec.array.lattice)
    if directions > _MAX_DIRECTIONS or (not regular and directions * len(array) > _MAX_ENTRIES):
        raise InputError(
            f"{len(array)} elements over {size:.3g} wavelengths make too many lobes for the convex "
            "method; are the positions in wavelengths?"
        )
    check_lit(spec, array)
    return array


def _power(weights: Complexes) -> float:
    return float(np.vdot(weights, weights).real)
