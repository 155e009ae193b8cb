"""A mask as bounds at chosen looks, and how far an array is from it.

A method for lines and planes at one frequency holds a direction as the complex number u + jv, and
uses `directions`, `bounds` and `inspect`. `looks`, `bounds_at` and `leaks` serve any spec.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from labkit.core.array import Array
from labkit.core.band import band_ratios
from labkit.core.difference import NULL_DB
from labkit.core.field import field, from_db, to_db
from labkit.core.rounding import ROUNDING
from labkit.core.sampling import FINEST_STEP
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Complexes, Reals
from labkit.core.violation import beam_level_db, radiating
from labkit.methods.tools.bounds import Bounds
from labkit.methods.tools.looks import at_ratio, between, looks_at, main_lobes, tones_of
from labkit.methods.tools.probes import probes_for
from labkit.methods.tools.survey import (
    Leaks,
    SphereSurvey,
    Survey,
    as_leaks,
    joined,
    pattern,
    shared_gain_db,
)

_DEEPEST_DB = 230.0  # Below the highest bound; rounding noise is not far beneath.
_BEAM_PLAY = 2e-4  # How far over 1 the beam may be, so that a solver has an inside to work in.
_SMALLEST = 2.0  # Wavelengths. A smaller array is sampled like this one, or it would get too few.
_SCREEN_PER_LOBE = 12
_PEAKS_PER_ELEMENT, _SPARE_PEAKS = 10, 64  # The most at a tone, so that programmes stay small.
_HALVINGS = 4  # Of the step in frequency round a leak, which leaves about 0.01 dB in a deep null.
_RIVAL_DB = 3.0  # A leak further under the worst is not followed from its frequency.
_SURVEYS: dict[str, type[Survey | SphereSurvey]] = {
    "line": Survey,
    "plane": Survey,
    "sphere": SphereSurvey,
}


@dataclass(frozen=True, eq=False)
class Target:
    """What arrays up to `size` wavelengths across must do: meet the mask, widened by `slack_db`.

    With a `desired` array, its field is to be matched within `accuracy` wherever the mask has a
    lower bound, as in equation (6) of Fuchs (2012). The gain is then not free. `null_db` is the
    bound on a difference beam's null.
    """

    spec: Spec
    size: float
    slack_db: float = 0.0
    desired: Array | None = None
    accuracy: float = 0.01
    null_db: float = NULL_DB

    @property
    def lobe(self) -> float:
        """The width of a sidelobe in u."""
        return self._lobe_at(1.0)

    @property
    def is_shaped(self) -> bool:
        """Whether there are lower bounds, which leave the phase free and so are not convex."""
        return self.desired is None and has_lower_bound(self.spec)

    @property
    def is_convex(self) -> bool:
        """Whether no phase has to be guessed, so that one programme finds the best there is."""
        spec = self.spec
        return not (self.is_shaped or spec.array.max_drr or spec.difference or spec.band)

    @cached_property
    def tones(self) -> Reals:
        """The frequencies at which the whole mask is sampled, each with a 0 dB of its own."""
        return tones_of(self.spec, self.size)

    def looks(self, per_lobe: float) -> Reals:
        """At each tone, so many looks across each lobe of every region, and the regions' edges."""
        if per_lobe not in self._looks:
            self._looks[per_lobe] = np.vstack([self._at(tone, per_lobe) for tone in self.tones])
        return self._looks[per_lobe]

    def bounds_at(self, looks: Reals, array: Array | None = None) -> Bounds:
        """The bounds at these looks, after those on the beam.

        A difference beam's lobes are taken where the `array` has them now.
        """
        spec, (first, is_lowest) = self.spec, self._beams(array)
        looks = np.vstack([first, looks])
        lower_db, upper_db = spec.bounds_db(*looks.T[:3])
        for null in self._null.T:
            at_null = (np.abs(looks[:, :3] - null) < ROUNDING).all(axis=1)
            upper_db[at_null] = np.minimum(upper_db[at_null], self.null_db)
        upper_db = np.maximum(upper_db, (0 if spec.beam else lower_db.max()) - _DEEPEST_DB)
        lower, upper = from_db(lower_db - self.slack_db), from_db(upper_db + self.slack_db)
        centre, beam = np.zeros(len(looks), complex), np.arange(len(looks)) < len(first)
        # With upper bounds alone, a beam over 1 would gain nothing.
        lower[beam], upper[beam] = 1, np.where(is_lowest & self.is_shaped, 1 + _BEAM_PLAY, np.inf)
        if self.desired is not None:
            lit = lower > 0
            centre[lit] = field(self.desired, *looks[lit].T[:3])
            lower[lit], upper[lit] = 0, self.accuracy
        return Bounds(looks, lower, upper, centre, beam, self.tones)

    def leaks(self, array: Array) -> tuple[float, Reals, Reals]:
        """The worst miss in dB; then the looks where it has a peak, and its size, worst first."""
        ratios = band_ratios(self.spec, self.size)
        parts, gains_db = zip(*(self._leaks_at(array, ratio) for ratio in ratios), strict=True)
        found = joined(parts)
        if len(ratios) > 1:
            found = self._climbed(array, found, ratios, np.array(gains_db))
        # Rounded, so that the processor's last bit does not choose among mirror images.
        order = np.argsort(-found.beyond_db.round(5), kind="stable")
        order = order[: len(self.tones) * (_PEAKS_PER_ELEMENT * len(array) + _SPARE_PEAKS)]
        misses = found.beyond_db[order] - self.slack_db
        return float(misses.max()), found.looks[order], misses

    def directions(self, per_lobe: float) -> Complexes:
        """The `looks` as u + jv."""
        return _as_complex(self.looks(per_lobe))

    def bounds(self, where: Complexes) -> Bounds:
        """The `bounds_at` the directions u + jv."""
        return self.bounds_at(looks_at(where.real, where.imag))

    def inspect(self, array: Array) -> tuple[float, Complexes, Reals]:
        """The `leaks`, with their directions as u + jv."""
        worst_db, looks, misses = self.leaks(array)
        return worst_db, _as_complex(looks), misses

    def screen(self, array: Array) -> float:
        """The violation at a few directions a lobe: quick, and never more than the true one."""
        array = radiating(array, self.spec)
        mask = self._coarse
        if self.spec.difference:
            mask = self.bounds_at(mask.looks, array)
        return mask.balance(field(array, *mask.looks.T[:3]))[0]

    def _at(self, tone: float, per_lobe: float) -> Reals:
        u, v, w = np.hstack([_samples(self.spec, self._lobe_at(tone) / per_lobe), self._null])
        return looks_at(u, v, w, tone)

    def _lobe_at(self, ratio: float) -> float:
        return 1 / max(self.size * ratio, _SMALLEST)

    def _beams(self, array: Array | None) -> tuple[Reals, Booleans]:
        """The looks that must be at least 0 dB, and at each tone the one that is no more.

        There are some between the tones too, where the beam could otherwise dip unseen.
        """
        spec, looks, is_lowest = self.spec, [np.zeros((0, 4))], []
        ratios = np.append(self.tones, (self.tones[1:] + self.tones[:-1]) / 2)
        for tone in ratios if spec.beam and self.desired is None else ():
            assert spec.beam
            if not spec.difference:
                directions, levels_db = np.array([spec.beam.vector]), np.zeros(1)
            elif array is not None:
                directions, levels_db = main_lobes(at_ratio(array, tone), spec)
            else:
                break
            looks.append(np.column_stack([directions, np.full(len(directions), tone)]))
            is_lowest.extend(
                (np.arange(len(directions)) == levels_db.argmin()) & (tone in self.tones)
            )
        return np.vstack(looks), np.array(is_lowest, bool)

    def _leaks_at(self, array: Array, ratio: float) -> tuple[Leaks, float]:
        """The leaks at one frequency, and the array's own level that is 0 dB there."""
        array = at_ratio(array, ratio)
        found = self._survey.leaks(array)
        if (desired := self.desired) is not None:
            dark = np.isinf(self.spec.bounds_db(*found.looks.T[:3])[0])
            tube = self._tube.peaks(lambda *at: to_db(pattern(array, *at) - pattern(desired, *at)))
            return joined([Leaks(*(part[dark] for part in found)), as_leaks(tube)]), 0.0
        if self.spec.difference:
            beyond_db = to_db(field(array, *self._null)) - self.null_db
            found = joined([found, Leaks(looks_at(*self._null), beyond_db, np.ones(1))])
            gain_db = main_lobes(array, self.spec)[1].min()
        elif (gain_db := beam_level_db(array, self.spec)) is None:
            gain_db = shared_gain_db(found.beyond_db, found.sign)
        found.looks[:, 3] = ratio
        return found._replace(beyond_db=found.beyond_db - found.sign * gain_db), gain_db

    def _climbed(self, array: Array, found: Leaks, ratios: Reals, gains_db: Reals) -> Leaks:
        """The worst leaks, each moved to the frequency at which its direction leaks most."""

        def level_db(looks: Reals) -> Reals:
            values = probes_for(array, looks, self.spec.array.lattice).field(array.weights)
            return sign * (to_db(values) - between(ratios, gains_db, looks[:, 3]))

        looks, beyond_db, sign = (
            part[found.beyond_db > found.beyond_db.max() - _RIVAL_DB] for part in found
        )
        first_db = best_db = level_db(looks)
        for step in (ratios[1] - ratios[0]) / 2 ** np.arange(1, _HALVINGS + 1):
            for near in looks + step * np.array([0, 0, 0, 1]) * [[[-1]], [[1]]]:
                near[:, 3] = near[:, 3].round(12).clip(ratios[0], ratios[-1])
                near_db = level_db(near)
                looks = np.where((near_db > best_db)[:, None], near, looks)
                best_db = np.maximum(best_db, near_db)
        return Leaks(looks, beyond_db + best_db - first_db, sign)

    @cached_property
    def _looks(self) -> dict[float, Reals]:
        """Where `looks` keeps its answers, since every round asks for the same."""
        return {}

    @cached_property
    def _null(self) -> Reals:
        """The direction of a difference beam's null as a column, or else no column."""
        beam = self.spec.beam
        return np.transpose([beam.vector]) if beam and beam.difference else np.zeros((3, 0))

    @cached_property
    def _coarse(self) -> Bounds:
        return self.bounds_at(self.looks(_SCREEN_PER_LOBE))

    @cached_property
    def _survey(self) -> Survey | SphereSurvey:
        return _SURVEYS[self.spec.kind](self.spec, self._lobe_at(self.tones[-1]))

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
    (u, v, w), level_db = lit_levels(spec, step)
    return u, v, level_db - spec.element_db(u, v, w)


def lit_levels(spec: Spec, step: float) -> tuple[Reals, Reals]:
    """The (3, K) directions where the pattern has to be high, and how high. The beam comes first.

    A difference beam's null stands for the lobes beside it.
    """
    where = np.transpose([spec.beam.vector]) if spec.beam else np.zeros((3, 0))
    level_db = np.zeros(where.shape[1])
    if floors := [replace(r, upper=None) for r in spec.regions if r.lower is not None]:
        at = _samples(Spec(floors, beam=spec.beam or {"u": 0}), step)
        where, level_db = np.hstack([where, at]), np.append(level_db, spec.bounds_db(*at)[0])
    return where, level_db


def _samples(spec: Spec, step: float) -> Reals:
    return np.array(spec.directions(max(step, FINEST_STEP[spec.kind])))


def _as_complex(looks: Reals) -> Complexes:
    return looks[:, 0] + 1j * looks[:, 1]
