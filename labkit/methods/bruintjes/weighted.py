"""Spreading that cares for what the mask cares for: a variant of (18), not in the paper.

By Parseval's theorem, (18) matches each cut's field equally over its whole period. Most of that
period is invisible, and part of it may hold the lattice's grating lobes, which no weights can
remove. Here the same cuts are matched in visible space only, more closely where the mask is tight.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.field import field, from_db
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.methods.bruintjes.geometry import Cut
from labkit.methods.tools.probes import probes_for
from labkit.methods.tools.target import factor_bounds_db


def respread(
    start: Array,
    spec: Spec,
    cuts: Sequence[Cut],
    lines: Sequence[Complexes],
    centre: tuple[float, float],
) -> Iterator[tuple[Array, float]]:
    """Improve a spread array pass after pass. `centre` is the direction where the cuts cross.

    Yields each array with its residual: the relative rms gap between its level and the cuts'.
    A cut prescribes a level and leaves the phase free, so each pass keeps the phase of the last.
    """
    reach = 1 + np.hypot(*centre)
    along = np.linspace(-reach, reach, 2 * int(4 * reach * start.aperture + 8) + 1)
    levels = [field(line_array(w, cut.spacing), along) for cut, w in zip(cuts, lines, strict=True)]
    where = complex(*centre) + np.outer(np.exp(1j * np.radians([c.phi_deg for c in cuts])), along)
    visible = np.abs(where) <= 1.02
    u, v, wanted = where[visible].real, where[visible].imag, np.abs(levels)[visible]
    room = _room(spec, u, v, centre)
    probes = probes_for(start.with_element(None), where[visible], spec.array.lattice)
    weights, none = start.weights, np.zeros(len(start))
    care = np.where(np.isfinite(room), np.maximum(room, 1e-4) ** -2.0, 1.0)
    values = probes.field(weights)
    # What the cuts do not see, between them and past the horizon, is left to fade slowly.
    importance = np.append(care, none + 1e-2 * np.mean(care) * len(cuts))
    while True:
        target = np.append(wanted * np.exp(1j * np.angle(values)), 0.7 * weights)
        weights = probes.least_squares(importance, target)
        values = probes.field(weights)
        residual = np.linalg.norm(np.abs(values) - wanted) / np.linalg.norm(wanted)
        yield start.with_weights(weights), float(residual)


def _room(spec: Spec, u: Reals, v: Reals, centre: tuple[float, float]) -> Reals:
    """Half the height of the mask, for an array factor that is 1 at the centre."""
    # Directions just past the horizon take its bounds, so that the rim is held from both sides.
    shrink = 1 / np.maximum(np.hypot(u, v), 1)
    u, v = np.append(centre[0], u * shrink), np.append(centre[1], v * shrink)
    lower, upper = from_db(np.minimum(factor_bounds_db(spec, u, v), 200))
    upper = np.where(
        lower > 0, np.minimum(upper, 1.5 * lower), np.where(upper > 1e9, np.inf, upper)
    )
    middle = np.where(lower > 0, (lower + upper) / 2, 0)
    unit = middle[0] or from_db(-spec.element_db(*centre))
    return np.maximum(upper - middle, 1e-3 * middle)[1:] / unit
