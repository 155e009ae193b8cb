"""A mask as bounds at chosen directions, and how far an array is from it.

A direction is held as the complex number u + jv.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from labkit.core.array import Array
from labkit.core.field import field, from_db, to_db
from labkit.core.sampling import FINEST_STEP
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Complexes, Reals
from labkit.core.violation import beam_level_db, best_gain, radiating
from labkit.methods.tools.survey import Peaks, Survey, pattern

_DEEPEST_DB = 230.0  # Below the highest bound; rounding noise is not far beneath.
_BEAM_PLAY = 2e-4  # How far over 1 the beam may be, so that a solver has an inside to work in.
_SMALLEST = 2.0  # Wavelengths. A smaller array is sampled like this one, or it would get too few.
_SCREEN_PER_LOBE = 12
_PEAKS_PER_ELEMENT, _SPARE_PEAKS = 10, 64  # The most reported, so that programmes stay small.
_MOST_OVER_DB = 20 * np.log10(2)  # The gain goes no further over the upper bounds to fill a null.
_NO_FIELD = 1e-100  # Stands for an exact null, by which nothing can be divided.


@dataclass(frozen=True, eq=False)
class Bounds:
    """lower ≤ |F − centre| ≤ upper at each direction, as fields: 0 and infinity where it is free.

    `beam` marks the direction that the spec calls 0 dB, if it has one.
    """

    where: Complexes
    lower: Reals
    upper: Reals
    centre: Complexes
    beam: Booleans

    @property
    def level(self) -> float:
        """The strongest field that is asked for."""
        return float(max(np.abs(self.centre).max(), self.lower.max()))

    @property
    def top(self) -> Reals:
        """The top of the band to aim in: the upper bound, but at most 6 dB over the lower."""
        return np.minimum(self.upper, 2 * self.lower)

    def balance(self, values: Complexes) -> tuple[float, complex]:
        """The violation in dB of a field at these directions, and the gain that it is taken at."""
        gain = 1 / (values[self.beam].sum() or 1.0)
        size = np.maximum(np.abs(gain * values - self.centre), _NO_FIELD)[~self.beam]
        over_db = float(to_db((size / self.upper[~self.beam]).max()))
        under_db = float(to_db((self.lower[~self.beam] / size).max()))
        if self.beam.any() or self.centre.any():  # The gain is not free.
            return max(over_db, under_db), gain
        violation_db, reference_db = best_gain(over_db, under_db)
        return violation_db, float(from_db(-max(reference_db, over_db - _MOST_OVER_DB)))


@dataclass(frozen=True, eq=False)
class Target:
    """What arrays up to `size` wavelengths across must do: meet the mask, widened by `slack_db`.

    With a `desired` array, its field is to be matched within `accuracy` wherever the mask has a
    lower bound, as in equation (6) of Fuchs (2012). The gain is then not free.
    """

    spec: Spec
    size: float
    slack_db: float = 0.0
    desired: Array | None = None
    accuracy: float = 0.01

    @property
    def lobe(self) -> float:
        """The width of a sidelobe in u."""
        return 1 / max(self.size, _SMALLEST)

    @property
    def is_shaped(self) -> bool:
        """Whether there are lower bounds, which leave the phase free and so are not convex."""
        return self.desired is None and has_lower_bound(self.spec)

    def directions(self, per_lobe: float) -> Complexes:
        """So many directions across each lobe of every region, and the regions' edges."""
        u, v = _samples(self.spec, self.lobe / per_lobe)
        return u + 1j * v

    def bounds(self, where: Complexes) -> Bounds:
        """The bounds at these directions, after that on the beam."""
        spec, first = self.spec, np.zeros(0)
        if spec.beam and self.desired is None:
            first = np.array([complex(*spec.beam.direction)])
        where = np.append(first, where)
        lower_db, upper_db = spec.bounds_db(where.real, where.imag)
        upper_db = np.maximum(upper_db, (0 if spec.beam else lower_db.max()) - _DEEPEST_DB)
        lower, upper = from_db(lower_db - self.slack_db), from_db(upper_db + self.slack_db)
        centre, beam = np.zeros(len(where), complex), np.arange(len(where)) < len(first)
        # With upper bounds alone, a beam over 1 would gain nothing.
        lower[beam], upper[beam] = 1, 1 + _BEAM_PLAY if self.is_shaped else np.inf
        if self.desired is not None:
            lit = lower > 0
            centre[lit] = field(self.desired, where[lit].real, where[lit].imag)
            lower[lit], upper[lit] = 0, self.accuracy
        return Bounds(where, lower, upper, centre, beam)

    def inspect(self, array: Array) -> tuple[float, Complexes, Reals]:
        """The worst miss in dB; then where the miss has a peak, and its size, the worst first."""
        peaks = self._survey.peaks(lambda u, v: to_db(pattern(array, u, v)))
        if (desired := self.desired) is None:
            peaks = peaks.at_gain(beam_level_db(array, self.spec))
        else:
            dark = np.isinf(self.spec.bounds_db(peaks.where.real, peaks.where.imag)[0])
            tube = self._tube.peaks(lambda *at: to_db(pattern(array, *at) - pattern(desired, *at)))
            peaks = Peaks(*(np.append(a[dark], b) for a, b in zip(peaks, tube, strict=True)))
        # Rounded, so that the processor's last bit does not choose among mirror images.
        order = np.argsort(-peaks.beyond_db.round(5), kind="stable")
        order = order[: _PEAKS_PER_ELEMENT * len(array) + _SPARE_PEAKS]
        misses = peaks.beyond_db[order] - self.slack_db
        return float(misses.max()), peaks.where[order], misses

    def screen(self, array: Array) -> float:
        """The violation at a few directions a lobe: quick, and never more than the true one."""
        where = self._coarse.where
        return self._coarse.balance(field(radiating(array, self.spec), where.real, where.imag))[0]

    @cached_property
    def _coarse(self) -> Bounds:
        return self.bounds(self.directions(_SCREEN_PER_LOBE))

    @cached_property
    def _survey(self) -> Survey:
        return Survey(self.spec, self.lobe)

    @cached_property
    def _tube(self) -> Survey:
        """The regions with a lower bound, as bounds on the distance from the desired field."""
        accuracy_db = float(to_db(self.accuracy))
        regions = [
            replace(region, lower=None, upper=accuracy_db, shape="flat", slope=None)
            for region in self.spec.regions
            if region.lower is not None
        ]
        return Survey(Spec(regions, beam={"u": 0}), self.lobe)


def has_lower_bound(spec: Spec) -> bool:
    """Whether the mask asks for a shaped beam, and not only for low sidelobes round one point."""
    return any(region.lower is not None for region in spec.regions)


def factor_bounds_db(spec: Spec, u: Reals, v: Reals | float = 0.0) -> tuple[Reals, Reals]:
    """The mask less the element pattern, so that it bounds the array factor alone."""
    (lower, upper), element = spec.bounds_db(u, v), spec.element_db(u, v)
    return lower - element, upper - element


def lit_directions(spec: Spec, step: float) -> tuple[Reals, Reals, Reals]:
    """(u, v, the array factor's level in dB) wherever it has to be high. The beam comes first."""
    u, v = np.transpose([spec.beam.direction]) if spec.beam else np.zeros((2, 0))
    level = -spec.element_db(u, v)
    if floors := [replace(r, upper=None) for r in spec.regions if r.lower is not None]:
        at = _samples(Spec(floors, beam={"u": 0}), step)
        low = factor_bounds_db(spec, *at)[0]
        u, v, level = (np.append(a, b) for a, b in zip((u, v, level), (*at, low), strict=True))
    return u, v, level


def _samples(spec: Spec, step: float) -> tuple[Reals, Reals]:
    return spec.samples(max(step, FINEST_STEP[spec.kind]))
