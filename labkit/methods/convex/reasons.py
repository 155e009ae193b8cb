"""What the convex method says of its result, and after a miss what would help."""

import itertools
from collections.abc import Iterator

import numpy as np

from labkit.core.array import Array
from labkit.core.band import band_ratios
from labkit.core.difference import slope_per_deg, twin_lobes
from labkit.core.field import to_db
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.core.units import hertz_text
from labkit.methods.tools.checks import grating_conflict
from labkit.methods.tools.looks import steering
from labkit.methods.tools.probes import lattice_steps, on_lattice
from labkit.methods.tools.target import lit_levels

TRIFLE_DB = 0.01  # Two violations this near to each other count as the same.
SUPERGAIN = 10.0  # Weights with this many times an ordinary beam's Σ|w|² count as superdirective.
_GRATING_DB = 3.0  # The tolerance under which a grating lobe is plainly the cause of a miss.
_GRATING_CURE = "put the elements closer or unevenly"
_SLANT = 0.05  # Of the paths across the array: a beam within 3° of broadside hardly squints.
_FLAT_NULL = 0.5  # A null's slope over that of a straight line to its lobe. A sine's is 1.6.

# The search for a direction that the elements cannot tell from the beam's.
_LIT_STEP = 0.1  # In radians, between the directions of a shaped beam that are tried.
_TURNS = 72  # Directions round a line's axis.
_ORDERS = range(-2, 3)  # Of grating lobes, along each step of a lattice.
_FLAT = 1e-4  # Wavelengths off a plane or a line, as positions from a file may be.
_ALIKE = 0.9999  # The least correlation of the elements' fields in two such directions.


def met(array: Array, spec: Spec, violation_db: float, supergain: float) -> str:
    """The reason of a design that meets its mask."""
    how = (
        f"with {-violation_db:.2f} dB to spare"
        if violation_db < -TRIFLE_DB
        else "within the tolerance"
    )
    if supergain < SUPERGAIN:
        return f"The mask is met {how}.{_flattened(array, spec)}"
    return (
        f"The mask is met {how}, but by superdirective weights, which need {supergain:.3g} "
        f"times the usual Σ|w|² and will not survive small errors; a larger array would."
        + _flattened(array, spec)
    )


def missed(array: Array, spec: Spec, is_best: bool) -> str:
    """The reason of one that does not. `is_best` if no ordinary weights could do better."""
    if spec.dims == 3 and (sentence := _twin(array, spec)):
        return sentence
    cure, limit = _cure(array, spec), spec.array.max_drr
    if limit:
        return (
            f"No weights with a dynamic range of at most {limit:g} were found to meet the "
            f"mask, and these are the best that keep that limit, so raise max_drr, {cure}."
        )
    if is_best:
        return (
            "No weights on these elements can meet the mask, short of superdirective ones "
            f"with over {SUPERGAIN:g} times the usual Σ|w|², so {cure}."
        )
    return f"The best weights found miss the mask, so {cure}."


def _flattened(array: Array, spec: Spec) -> str:
    """A warning, after a space, if a difference beam has lost the slope that it is for."""
    if not (spec.beam and spec.difference):
        return ""
    lobe_deg = np.degrees(np.linalg.norm(twin_lobes(array, spec)[0] - spec.beam.vector, axis=1))
    if slope_per_deg(array, spec) * lobe_deg.min() > _FLAT_NULL:
        return ""
    cause = ", since a steep one would squint across the band" * bool(spec.band)
    return f" Its null is flat, and so of little use for tracking{cause}."


def _cure(array: Array, spec: Spec) -> str:
    if spec.difference and not np.ptp(getattr(array, spec.difference)):
        return f"spread the elements along {spec.difference}, the axis of the difference beam"
    if spec.difference and (spec.bounds_db(*twin_lobes(array, spec)[0].T)[1] < 0).any():
        return "begin the sidelobes further from the null, since its two lobes lie among them"
    highest = band_ratios(spec, array.aperture)[-1]
    regular = spec.dims < 3 and on_lattice(array, spec.array.lattice)
    if regular and grating_conflict(spec, highest * regular[0].basis, _GRATING_DB):
        return f"{_GRATING_CURE}, as the beam has a grating lobe in the mask{_at(spec, highest)}"
    if not spec.band:
        return "use more elements, widen the transitions or loosen the mask"
    if spec.beam and _squints(array, np.array(spec.beam.vector)):
        moves = "the null" if spec.difference else "the beam"
        return f"narrow the band, across which {moves} squints, or widen the transitions"
    return "narrow the band, use more elements, widen the transitions or loosen the mask"


def _squints(array: Array, aim: Reals) -> bool:
    """Whether the paths towards the aim slope across the array as the aim sees it.

    They do not at a flat array's broadside, nor for a ring that looks along its horizon.
    """
    offsets = array.positions - array.positions.mean(axis=0)
    paths = offsets @ aim
    across = offsets - np.outer(paths, aim)
    return bool(np.abs(paths @ across).max() > _SLANT * np.sum(across**2))


def _at(spec: Spec, ratio: float) -> str:
    return f" at {hertz_text(ratio * spec.frequency)}" if spec.band and spec.frequency else ""


def _twin(array: Array, spec: Spec) -> str | None:
    """A sentence if the mask forbids a direction in which any weights must repeat the beam."""
    lit, level_db = lit_levels(spec, _LIT_STEP)
    if spec.difference:
        lit, level_db = twin_lobes(array, spec)[0].T, np.zeros(2)
    ratio = band_ratios(spec, array.aperture)[-1]

    def fields(where: Reals) -> tuple[Reals, Reals]:
        rows = steering(array, np.column_stack([where.T, np.full(where.shape[1], ratio)]))
        return rows, np.linalg.norm(rows, axis=1)

    own, own_size = fields(lit)
    for copies, cause in _copies(array, spec, lit, ratio):
        rows, size = fields(copies)
        alike = np.abs(np.sum(rows * own.conj(), axis=1)) > _ALIKE * size * own_size
        over_db = level_db + to_db(size) - to_db(own_size) - spec.bounds_db(*copies)[1]
        at = np.argmax(np.where(alike, over_db, -np.inf))
        if alike[at] and over_db[at] > _GRATING_DB:
            return (
                f"No weights can meet this mask: the beam at {spec.direction_text(*lit[:, at])} "
                f"comes again at {spec.direction_text(*copies[:, at])}, {over_db[at]:.1f} dB above "
                f"the mask, {cause}."
            )
    return None


def _copies(array: Array, spec: Spec, lit: Reals, ratio: float) -> Iterator[tuple[Reals, str]]:
    """Directions in which the array factor is the same as in the (3, K) `lit` ones, and why."""
    offsets = array.positions - array.positions.mean(axis=0)
    axes = np.linalg.eigh(offsets.T @ offsets)[1].T  # The thinnest first.
    is_thin, parts = np.ptp(offsets @ axes.T, axis=0) < _FLAT, axes @ lit
    free = "leave that direction free, or use an element that is dark there"
    if is_thin[1]:
        for turn in np.exp(2j * np.pi * np.arange(1, _TURNS) / _TURNS):
            turned = (parts[0] + 1j * parts[1]) * turn
            cause = f"since a line radiates alike all round its axis, so {free}"
            yield axes.T @ [turned.real, turned.imag, parts[2]], cause
    elif is_thin[0]:
        cause = f"as the mirror lobe that a flat array has, so {free}, or add a second layer"
        yield lit - 2 * np.outer(axes[0], parts[0]), cause
    if is_thin[0] and (regular := lattice_steps(array, spec.array.lattice)):
        steps = ratio * regular[0]
        normal = np.cross(*steps) / np.linalg.norm(np.cross(*steps))
        level = lit - np.outer(normal, normal @ lit)
        for *order, side in itertools.product(_ORDERS, _ORDERS, (1, -1)):
            moved = level + (np.linalg.pinv(steps) @ order)[:, None]
            rest = 1 - np.sum(moved**2, axis=0)
            copies = moved + side * np.outer(normal, np.sqrt(rest.clip(0)))
            cause = f"as a grating lobe{_at(spec, ratio)}, so {_GRATING_CURE}"
            yield np.where(rest >= 0, copies, lit), cause
