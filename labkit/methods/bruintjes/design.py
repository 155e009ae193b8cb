"""From a spec to a design by collapsed distributions. `paper` has the method as published.

`from_cuts` is that procedure for any beam shape and any cuts, and `synthesize` chooses its settings
for a mask. Taught in the notebook 04-bruintjes.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InfeasibleError, InputError, choice, finite, integer, number
from labkit.core.measure import TOLERANCE_DB
from labkit.core.parallel import run_each
from labkit.core.spec import Spec
from labkit.core.types import Complexes
from labkit.core.violation import violation
from labkit.methods.advice import weighting_method
from labkit.methods.azevedo.orchard_elliott import Solution
from labkit.methods.bruintjes.footprint import Footprint, footprint
from labkit.methods.bruintjes.geometry import (
    MAX_LINE,
    Cut,
    Spreader,
    collapse,
    cut_at,
    valid_cuts,
)
from labkit.methods.bruintjes.lines import (
    Surface,
    alternate,
    antisymmetric_flips,
    cut_weights,
    shape_cut,
)
from labkit.methods.bruintjes.weighted import respread
from labkit.methods.table import check_takes
from labkit.methods.tools.checks import check_fixed, check_lit
from labkit.methods.tools.minimax import within_range

__all__ = [
    "Cut",
    "Spreader",
    "antisymmetric_flips",
    "collapse",
    "cut_at",
    "cut_weights",
    "from_cuts",
    "shape_cut",
    "synthesize",
    "valid_cuts",
]

MAX_ELEMENTS = 1000
SPREADINGS = ("plain", "weighted")

# The cuts.
_LONGEST_CUT = 12  # Places, in √N. Longer cuts are slow to shape, and graze the grating lobes.
_CUT_SETS = 3  # For the plain spreading. More cuts leave less sky between them, but disagree more.
_CUTS_PER_WAVELENGTH = 4  # Of aperture. Each adds about π lobes to a half turn of the horizon.

# The settings tried. The plane is always worse than its lines, so they aim under the mask.
_WIDTHS = 3  # Counts of filled nulls. The likeliest is only a guess, and can miss by its width.
_FLIPS = 8  # The lines' phases, which the flips set, decide how well they agree on the plane.
_FIRST_RIPPLE_DB = 0.1  # The paper's.
_SHAPED_UNDER_DB, _PENCIL_UNDER_DB = 15, 3  # How far under the mask the first sidelobes are put.
_FIRST_SIDELOBES_DB = (-120, -15)  # But within these, which leaves the walk room on either side.

# The walk from the best setting, which mends a first guess that widens the beam or leaks.
_WALK_STEPS, _LONG_WALK_STEPS = 4, 2  # Fewer on long lines, where each setting is slow.
_LONG = 10  # Wavelengths.
_SHAPED_STRIDE_DB, _PENCIL_STRIDE_DB = 6, 2  # In the sidelobes' level.
_RIPPLE_STRIDE = 4  # A factor.
_HIGHEST_SIDELOBES_DB, _RIPPLES_DB = -8, (0.005, 2)  # The walk stays where a line is still a beam.

_JUDGED_PASSES = (2, 24, 3)  # Start, stop and step: a pass changes little, and measuring is slow.
_NEAR_DB = 0.3  # The quick measure reads low, so a trial this near the mask is measured in full.


def from_cuts(
    array: Array,
    cuts: Sequence[Cut],
    surface: Surface | None = None,
    *,
    flips: str = "+-+-",
    ripple_db: float = 0.1,
    sidelobes_db: float = -30.0,
) -> Array:
    """The paper's five steps, for a beam at the zenith whose shape in dB is `surface(u, v)`.

    Each sign of `flips` is one filled null, so their number sets the beam's width.

    >>> from labkit import Lattice, planar_array
    >>> lattice = Lattice(0.5, 0.5, 60)
    >>> hexagon = planar_array(lattice, "hexagon", rings=7)
    >>> from_cuts(hexagon, valid_cuts(hexagon, lattice, 57))
    Array(169 elements in a plane, 7 wavelengths across)
    """
    spreader = Spreader(array, cuts)
    shape = partial(shape_cut, filled=len(flips), ripple_db=ripple_db, sidelobes_db=sidelobes_db)
    lines = [cut_weights(shape(cut, surface), flips) for cut in cuts]  # (12), (19) and (20)
    return spreader.spread(lines)[0]  # (18)


def synthesize(
    spec: Spec,
    *,
    tolerance_db: float = TOLERANCE_DB,
    progress: Progress = silent,
    angles_deg: Sequence[float] | None = None,
    filled: int | None = None,
    spreading: str | None = None,
    executor: Executor | None = None,
) -> Design:
    """Design one shaped or pencil beam on the spec's lattice.

    The cuts' width, sidelobe level and ripple are varied until the mask is met. For each setting
    the paper's spreading is tried first, and then a weighted one.

    Parameters
    ----------
    angles_deg : sequence of float, optional
        The collapse angles. By default the shortest cuts that fix every weight, and a few more.
    filled : int, optional
        The filled nulls of each cut, which set the beam's width.
    spreading : "plain" or "weighted", optional
        Use this kind alone.
    """
    tolerance_db = number(tolerance_db, "The tolerance", 0)
    check_spec(spec)
    array, beam = spec.array.planar_array().with_element(spec.element), footprint(spec)
    kinds = SPREADINGS if spreading is None else [choice(spreading, "spreading", SPREADINGS)]
    search = _Search(beam, _spreaders(array, spec, angles_deg), progress, executor)
    most = min(cut.places for cut in search.spreaders[-1].cuts) - 2
    if filled is not None:
        integer(filled, "filled", 0, most)
    for setting in _settings(search, filled, most):
        for kind in kinds:
            search.attempt(setting, kind)
            if search.best and search.best.violation_db <= min(tolerance_db, 0):
                return search.design(tolerance_db)
    return search.design(tolerance_db)


def check_spec(spec: Spec) -> None:
    """Raise `InputError` unless the spec asks for one beam from a planar lattice."""
    check_takes(spec, "collapse")
    array = spec.array.planar_array()
    if not 4 <= len(array) <= MAX_ELEMENTS or array.is_line or not np.ptp(array.x):
        raise InputError(
            f"The collapse method takes 4 to {MAX_ELEMENTS} elements that fill a plane, and this "
            f"outline holds {len(array)}: try {weighting_method(spec)}."
        )
    check_fixed(array, spec)
    check_lit(spec)
    footprint(spec)


@dataclass(frozen=True)
class _Setting:
    filled: int
    sidelobes_db: float
    ripple_db: float


@dataclass(frozen=True, eq=False)
class _Trial:
    array: Array
    violation_db: float
    setting: _Setting
    spreading: str
    flips: str
    spreader: Spreader
    residual: float


@dataclass
class _Search:
    """The trials of one call. The last spreader's cuts include all the others'."""

    beam: Footprint
    spreaders: list[Spreader]
    progress: Progress
    executor: Executor | None
    best: _Trial | None = None
    failure: str = ""
    steps: list[Step] = field(default_factory=list)
    shaped: dict[tuple[_Setting, float], Solution | str] = field(default_factory=dict)

    def attempt(self, setting: _Setting, spreading: str) -> None:
        """Try one setting of the cuts, and keep the result if it is the best so far."""
        trials = self._plain(setting) if spreading == "plain" else self._weighted(setting)
        try:
            trial = min(trials, key=lambda trial: trial.violation_db, default=None)
        except InfeasibleError as error:
            self.failure = str(error)
            return
        if trial is None:
            self.failure = "The paper's spreading needs an even number of filled nulls."
            return
        if trial.violation_db < _NEAR_DB:
            trial = replace(trial, violation_db=violation(trial.array, self.beam.spec).db)
        if self.best is None or trial.violation_db < self.best.violation_db:
            self.best = trial
        message = f"{setting.filled} filled nulls, {spreading}: {trial.violation_db:.2f} dB"
        details = vars(setting) | {"spreading": spreading, "violation_db": trial.violation_db}
        self.steps.append(Step(len(self.steps) + 1, None, message, trial.array, details))
        self.progress(self.steps[-1])

    def design(self, tolerance_db: float) -> Design:
        if self.best is None:
            raise InfeasibleError(self.failure)
        best, spec, spreader = self.best, self.beam.spec, self.best.spreader
        details = vars(best.setting) | {
            "flips": best.flips,
            "spreading": best.spreading,
            "angles_deg": tuple(cut.phi_deg for cut in spreader.cuts),
            "rank": spreader.rank,
            "residual": best.residual,
        }
        design = Design(best.array.normalized(), spec, "collapse", "", (*self.steps,), details)
        how = f"{len(spreader.cuts)} cuts (rank {spreader.rank}, residual {best.residual:.2f})"
        if design.measured.meets(tolerance_db):
            return replace(
                design, reason=f"The {best.spreading} spreading of {how} meets the mask."
            )
        limit = " with max_drr imposed" if spec.array.max_drr else ""
        reason = (
            f"The best spreading of {how} misses the mask by {design.measured.violation_db:.2f} dB"
            f"{limit}: no planar array has all these cuts at once, so try the method convex."
        )
        return replace(design, reason=reason)

    def _plain(self, setting: _Setting) -> Iterator[_Trial]:
        """The paper's spreading, of each set of cuts and each of their antisymmetric flips."""
        if setting.filled % 2:
            return
        for spreader in self.spreaders[:-1]:
            for flips in antisymmetric_flips(setting.filled, _FLIPS):
                array, residual = spreader.spread(self._lines(setting, spreader, flips))
                array = array.steered(*self.beam.centre)
                yield self._trial(array, setting, "plain", flips, spreader, residual)

    def _weighted(self, setting: _Setting) -> Iterator[_Trial]:
        """Our spreading, for masks that the cuts' disagreement puts out of the plain one's reach.

        It keeps the phases of its start, so it starts from the best plain spreading if it can.
        """
        spreader, flips = self.spreaders[-1], alternate(setting.filled)
        lines = self._lines(setting, spreader, flips)
        start = min(self._plain(setting), key=lambda trial: trial.violation_db, default=self.best)
        array = start.array if start else spreader.spread(lines)[0].steered(*self.beam.centre)
        flips = start.flips if start and start.setting == setting else flips
        passes = respread(array, self.beam.spec, spreader.cuts, lines, self.beam.centre)
        for array, residual in itertools.islice(passes, *_JUDGED_PASSES):
            yield self._trial(array, setting, "weighted", flips, spreader, residual)

    def _trial(self, array: Array, *origin: Any) -> _Trial:
        array = array.with_weights(within_range(array.weights, self.beam.spec.array.max_drr))
        return _Trial(array, violation(array, self.beam.spec, quick=True).db, *origin)

    def _lines(self, setting: _Setting, spreader: Spreader, flips: str) -> list[Complexes]:
        new = [cut for cut in spreader.cuts if (setting, cut.phi_deg) not in self.shaped]
        found = run_each(partial(_shaped, self.beam, setting), new, self.executor)
        self.shaped.update(((setting, cut.phi_deg), s) for cut, s in zip(new, found, strict=True))
        lines = []
        for cut in spreader.cuts:
            if isinstance(solution := self.shaped[setting, cut.phi_deg], str):
                raise InfeasibleError(solution)
            lines.append(cut_weights(solution, flips))
        return lines


def _shaped(beam: Footprint, setting: _Setting, cut: Cut) -> Solution | str:
    try:
        return shape_cut(cut, beam.surface, **vars(setting))
    except InfeasibleError as error:
        return str(error)


def _spreaders(array: Array, spec: Spec, angles_deg: Sequence[float] | None) -> list[Spreader]:
    """Sets of cuts for the plain spreading, and last a larger one for the weighted."""
    lattice = spec.array.lattice
    assert lattice is not None
    if angles_deg is not None:
        angles = np.ravel(finite(angles_deg, "angles_deg"))
        spreader = Spreader(array, [cut_at(array, lattice, angle) for angle in angles])
        if spreader.shortfall:
            raise InputError(spreader.shortfall)
        return [spreader, spreader]
    cuts = valid_cuts(array, lattice, min(MAX_LINE, int(_LONGEST_CUT * np.sqrt(len(array)))))
    spacings = sorted({round(cut.spacing, 9) for cut in cuts}, reverse=True)
    sets = [[cut for cut in cuts if round(cut.spacing, 9) >= least] for least in spacings]
    enough = (Spreader(array, s) for s in sets if sum(cut.places for cut in s) >= len(array))
    full = list(itertools.islice((s for s in enough if not s.shortfall), _CUT_SETS))
    if not full:
        raise InputError("The equally spaced cuts of this array are too few to fix its weights.")
    wanted = max(_CUTS_PER_WAVELENGTH * array.aperture, len(full[-1].cuts))  # A cut for each lobe.
    larger = next((each for each in sets if len(each) >= wanted), sets[-1])
    return [*full, Spreader(array, larger)]


def _settings(search: _Search, filled: int | None, most: int) -> Iterator[_Setting]:
    """A guess from the mask's widths, its neighbours in width, then a walk from the best."""
    beam = search.beam
    length = float(np.mean([cut.places * cut.spacing for cut in search.spreaders[0].cuts]))
    widths = _widths(beam, length, most) if filled is None else [filled]
    under_db = _SHAPED_UNDER_DB if beam.region else _PENCIL_UNDER_DB
    sidelobes_db = float(np.clip(round(beam.sidelobes_db - under_db), *_FIRST_SIDELOBES_DB))
    tried = [_Setting(count, sidelobes_db, _FIRST_RIPPLE_DB) for count in widths]
    yield from tried
    stride_db = _SHAPED_STRIDE_DB if beam.region else _PENCIL_STRIDE_DB
    for _ in range(_WALK_STEPS if length < _LONG else _LONG_WALK_STEPS):
        for setting in _neighbours(search.best.setting if search.best else tried[0], stride_db):
            if setting not in tried:
                tried.append(setting)
                yield setting


def _widths(beam: Footprint, length: float, most: int) -> list[int]:
    """Counts of filled nulls, likeliest first. An odd one has no plain spreading, so waits."""
    if beam.region is None:
        return [0]
    guess = beam.likely_filled(length)
    return sorted(range(most + 1), key=lambda count: abs(count - guess) + count % 2)[:_WIDTHS]


def _neighbours(base: _Setting, stride_db: float) -> list[_Setting]:
    """The settings with higher and lower sidelobes, and for a shaped beam more and less ripple."""
    near = [replace(base, sidelobes_db=base.sidelobes_db + db) for db in (stride_db, -stride_db)]
    if base.filled:
        factors = (_RIPPLE_STRIDE, 1 / _RIPPLE_STRIDE)
        near += [replace(base, ripple_db=base.ripple_db * factor) for factor in factors]
    least, most = _RIPPLES_DB
    return [
        setting
        for setting in near
        if setting.sidelobes_db < _HIGHEST_SIDELOBES_DB and least < setting.ripple_db < most
    ]
