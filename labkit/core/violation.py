"""How far a pattern sticks out of its mask, measured densely on the finished array."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.band import band_ratios, tuned, worst_across
from labkit.core.coupling import couple
from labkit.core.difference import NULL_DB, twin_lobes
from labkit.core.errors import InputError
from labkit.core.field import field, to_db
from labkit.core.misses import Miss, worst_misses, worst_of
from labkit.core.placement import extent
from labkit.core.rounding import ROUNDING
from labkit.core.spec import ADJECTIVES, Spec

_CONFLICT_STEP = {"line": 0.001, "plane": 0.01, "sphere": 0.02}  # Between the directions tried.
_SQUARABLE = 1e100  # The power of weights over this, or under its inverse, could leave the floats.


@dataclass(frozen=True)
class Violation:
    """The worst miss of a mask.

    `db` is its size (negative is margin), (`u`, `v`, `w`) its direction and `side` the bound that
    it misses. `reference_db` is the level of the array's own field that counts as 0 dB. In a band,
    all of these are at `ratio` times the spec's frequency.
    """

    db: float
    reference_db: float
    side: str
    u: float
    v: float
    w: float = 0.0
    ratio: float = 1.0


def violation(array: Array, spec: Spec, *, quick: bool = False) -> Violation:
    """Measure an array against a mask.

    With a `beam`, the pattern is 0 dB there. Without, it gets the best overall gain, so the
    violation is half of (worst excess + worst shortfall). In a band each frequency is measured so,
    and the worst counts. `quick` uses a coarser planar grid, for a plot that follows a slider; it
    can read up to about 0.2 dB low.
    """
    array = radiating(array, spec)
    if spec.band:
        return _worst_in_band(array, spec, quick)
    misses = [miss for pair in worst_misses(array, spec, quick) for miss in pair]
    if spec.beam and spec.difference:
        null_db = float(to_db(field(array, *spec.beam.vector)))
        misses.append(Miss(null_db - NULL_DB, "upper", *spec.beam.vector))
    over, under = (
        worst_of([miss for miss in misses if miss.side == side] or [Miss(-np.inf, side)])
        for side in ("upper", "lower")
    )
    db, reference_db = best_gain(over.db, under.db, beam_level_db(array, spec))
    if spec.beam is None:
        # Both sides then miss by the same amount. Name the one that is out at the peak's own gain.
        worst = over if spec.bounds_db(over.u, over.v, over.w)[0] == -np.inf else under
    else:
        _, worst = max((over.db - reference_db, over), (under.db + reference_db, under))
    return Violation(float(db), reference_db, worst.side, worst.u, worst.v, worst.w)


def _worst_in_band(array: Array, spec: Spec, quick: bool) -> Violation:
    def at(ratio: float, rough: bool) -> Violation:
        return replace(violation(*tuned(array, spec, ratio), quick=quick or rough), ratio=ratio)

    ratios = band_ratios(spec, extent(array, spec.kind))
    try:
        extent(array.at_frequency(ratios[-1]), spec.kind)
    except InputError as error:
        raise InputError(f"At the top of the band: {error}") from None
    return worst_across(at, ratios)


def beam_level_db(array: Array, spec: Spec) -> float | None:
    """The array's own level that the spec's beam makes 0 dB; None with no beam.

    It is the level towards the beam, or for a difference beam that of its lower lobe.
    """
    if spec.difference:
        return float(twin_lobes(array, spec)[1].min())
    return float(to_db(field(array, *spec.beam.vector))) if spec.beam else None


def best_gain(over_db: Any, under_db: Any, beam_db: Any = None) -> tuple[Any, Any]:
    """The violation, and the level that counts as 0 dB. Each argument may be an array.

    At its own gain the pattern is at most `over_db` above the upper bounds and `under_db` below the
    lower ones. A beam, whose level is `beam_db`, fixes the gain. With none, the best gain is the
    one that shares the miss equally between the two sides.

    >>> best_gain(3.0, -1.0)
    (1.0, 2.0)
    """
    if beam_db is None:
        return (over_db + under_db) / 2, (over_db - under_db) / 2
    return np.maximum(over_db - beam_db, under_db + beam_db), beam_db


def violation_db(array: Array, spec: Spec) -> float:
    """The size of the violation alone."""
    return violation(array, spec).db


def ripple_db(array: Array, spec: Spec) -> float | None:
    """Half the peak-to-peak of level less shape, in the worst region with a lower bound."""
    contours = [replace(r, upper=r.lower) for r in spec.regions if r.lower is not None]
    if not contours:
        return None
    pairs = worst_misses(radiating(array, spec), Spec(contours, spec.beam), quick=False)
    return max(best_gain(over.db, under.db)[0] for over, under in pairs)


def radiating(array: Array, spec: Spec | None) -> Array:
    """The array as it is measured: with the spec's element or coupling, unless it has patterns."""
    if not isinstance(array, Array):
        raise InputError(f"Expected an Array, not {type(array).__name__}.")
    if spec is not None and not isinstance(spec, Spec):
        raise InputError(f"Expected a Spec, not {type(spec).__name__}.")
    if not array.weights.any():
        raise InputError("Every weight is zero, so the array radiates nothing.")
    if not 1 / _SQUARABLE < np.abs(array.weights.view(float)).max() < _SQUARABLE:
        array = array.normalized()
    patterns = array.element if isinstance(array.element, tuple) else ()
    if spec and spec.dims > 1 and any(getattr(each, "is_cut", False) for each in patterns):
        raise InputError(
            f"The embedded patterns are one cut, and a {ADJECTIVES[spec.kind]} mask needs a grid: "
            "export them for θ from 0° to 180° and φ all the way round."
        )
    if spec is None or array.element is not None:
        return array
    if spec.coupling:
        return couple(array, spec.coupling).array
    return array if spec.element is None else array.with_element(spec.element)


def conflict(spec: Spec, tolerance_db: float = 0.0) -> str | None:
    """A sentence on where the mask contradicts itself, or None if it does not."""
    where = np.array(spec.directions(_CONFLICT_STEP[spec.kind]))
    lower, upper = spec.bounds_db(*where)
    worst = int(np.argmax(lower - upper))
    if lower[worst] - upper[worst] > 2 * tolerance_db + ROUNDING:
        return (
            f"No array can meet this mask: at {spec.direction_text(*where[:, worst])} "
            f"one region asks for at least {lower[worst]:.4g} dB and another for at most "
            f"{upper[worst]:.4g} dB, so leave a gap between them for the pattern to fall."
        )
    if spec.beam is not None:
        low, high = map(float, spec.bounds_db(*spec.beam.vector))
        beam, miss = "is 0 dB by definition", max(low, -high)
        if spec.difference:
            beam, miss = f"is a null, {-NULL_DB:g} dB down,", low - NULL_DB
        if miss > tolerance_db + ROUNDING:
            asked = f"at least {low:.4g}" if low > 0 or spec.difference else f"at most {high:.4g}"
            return (
                f"No array can meet this mask: the beam {beam} but lies in a region that asks for "
                f"{asked} dB, so move the beam or the region."
            )
    return None
