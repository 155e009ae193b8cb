"""A margin that the caller asks for, on every bound that has room for it.

The violation cannot show such a margin. A bound of 0 dB at the beam holds it at 0, and a corridor
1 dB high at −0.5, however far the sidelobes are under theirs.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.band import band_ratios, tuned
from labkit.core.design import Design
from labkit.core.region import Region
from labkit.core.spec import Spec
from labkit.core.violation import violation

_INWARDS = {"lower": 1, "upper": -1}
_NEAR_DB = 0.05  # A margin this near to the one asked for counts as given.
_RESOLUTION_DB, _MOST_TRIES = 0.2, 6  # Of the search for a smaller one; each try is a whole design.
_STEP = 0.02  # Between the directions at which a bound's room is measured. Bounds vary slowly.


@dataclass(frozen=True)
class Margin:
    """`wanted_db` of margin on a spec."""

    spec: Spec
    wanted_db: float

    @cached_property
    def cramped(self) -> set[tuple[int, str]]:
        """The region's index and the side of each bound that would cross the beam or another."""
        spec, found = self.spec, set()
        (u, v, w), places = spec.directions(_STEP), spec.places
        opposite = dict(zip(("upper", "lower"), spec.bounds_db(u, v, w), strict=True))
        for index, side in self._bounds:
            region, sign = spec.regions[index], _INWARDS[side]
            inside = places[index].contains(u, v, w)
            bound = region.bound_db(side, u[inside], v[inside])
            # The opposite bound wants to move too, so each has half of the corridor.
            room = np.min(sign * (opposite[side][inside] - bound), initial=np.inf) / 2
            if spec.difference:  # Its lobes may lie in any region that allows 0 dB.
                room = np.min(-sign * bound[sign * bound <= 0], initial=room)
            elif spec.beam and places[index].contains(*(beam := np.array(spec.beam.vector))):
                room = min(room, -sign * float(region.bound_db(side, *beam[:2])))
            if room < self.wanted_db:
                found.add((index, side))
        return found

    def tightened(self, margin_db: float) -> Spec:
        """The spec with each bound that has room moved inwards."""
        regions = list(self.spec.regions)
        for index, side in self._bounds - self.cramped:
            moved = np.add(getattr(regions[index], side), _INWARDS[side] * margin_db)
            regions[index] = replace(regions[index], **{side: moved.tolist()})
        return self.spec.replace(regions=regions)

    def reached_db(self, design: Design) -> float:
        """The least margin of the bounds that have room, or of all if none has."""
        worst, roomy = design.measured.worst, self._bounds - self.cramped
        assert worst
        if not (self.cramped and roomy):
            return -worst.db
        if not self.spec.band:
            return self._roomy_db(design.array, self.spec, worst.reference_db)
        ratios = band_ratios(self.spec, design.array.aperture)
        tunings = (tuned(design.array, self.spec, ratio) for ratio in ratios)
        return min(self._roomy_db(*each, violation(*each).reference_db) for each in tunings)

    def sought(self, run: Callable[[Spec], Design], tolerance_db: float) -> Design:
        """Run a method on the tightened mask. If that is too much, bisect for what it can give."""
        low, high, aim = 0.0, self.wanted_db, self.wanted_db
        best, best_db = None, -np.inf
        for _ in range(_MOST_TRIES):
            design = replace(run(self.tightened(aim)), spec=self.spec)
            reached = self.reached_db(design)
            if design.measured.meets(tolerance_db) and reached > best_db:
                best, best_db = design, reached
            if best_db >= aim - _NEAR_DB:
                low = aim
            else:
                low, high = max(low, best_db), aim
            is_hopeless = reached < -tolerance_db - _RESOLUTION_DB  # It misses the plain mask too.
            if is_hopeless or high - low < _RESOLUTION_DB:
                break
            # A miss is spread over all the bounds, so what was reached can often be kept.
            aim = reached if low + _RESOLUTION_DB < reached < high - _NEAR_DB else (low + high) / 2
        return best or run(self.spec)

    def noted(self, design: Design, tolerance_db: float) -> Design:
        """The design with its margin in the details, and in the reason if any of it is lacking."""
        reached, reason = self.reached_db(design), design.reason
        if self.wanted_db and design.measured.meets(tolerance_db):
            if reached < self.wanted_db - _NEAR_DB:
                reason += (
                    f" It could not give the margin of {self.wanted_db:g} dB, but only "
                    f"{max(reached, 0):.2f} dB."
                )
            elif self.cramped:
                reason += f" The margin is {reached:.2f} dB where there is room."
            if self.cramped:
                numbers = sorted({index + 1 for index, _ in self.cramped})
                names = " and ".join(f"region {number}" for number in numbers)
                reason += f" The beam leaves no room for such a margin in {names}."
        return relabelled(design, reason=reason, details={**design.details, "margin_db": reached})

    def _roomy_db(self, array: Array, spec: Spec, reference_db: float) -> float:
        """The least margin of the bounds that have room, at one frequency whose 0 dB is known."""
        margins, roomy = [], self._bounds - self.cramped
        # Any beam will do that leaves the cones in place: its level is put back again.
        has_cones = any(region.cone for region in spec.regions)
        beam = replace(spec.beam, difference=None) if spec.beam and has_cones else {"u": 0}
        for side, sign in _INWARDS.items():
            if regions := [_alone(spec.regions[i], side) for i, s in roomy if s == side]:
                part = violation(array, spec.replace(regions=regions, beam=beam))
                margins.append(sign * (part.reference_db - reference_db) - part.db)
        return min(margins)

    @cached_property
    def _bounds(self) -> set[tuple[int, str]]:
        regions = enumerate(self.spec.regions)
        return {(i, side) for i, r in regions for side in _INWARDS if getattr(r, side) is not None}


def relabelled(design: Design, **changes: Any) -> Design:
    """A copy with the same array and spec, which need not be measured a second time."""
    copy = replace(design, **changes)
    vars(copy)["measured"] = design.measured
    return copy


def _alone(region: Region, side: str) -> Region:
    return replace(region, lower=None) if side == "upper" else replace(region, upper=None)
