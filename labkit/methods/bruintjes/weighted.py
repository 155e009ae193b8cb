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
from labkit.methods.tools.looks import looks_at
from labkit.methods.tools.probes import probes_for
from labkit.methods.tools.target import factor_bounds_db

_PER_LOBE, _SPARE_POINTS = 4, 8  # Points along each half of a cut, so that no lobe slips between.
_RIM = 1.02  # Directions just past the horizon count too, so that the rim is held from both sides.
_LEAST_ROOM = 1e-4  # A deeper bound gets no more care, or one null would outweigh all the rest.
# What the cuts do not see, between them and past the horizon, could grow without limit. So each
# pass also aims, with this share of the mean care for each cut, at the last weights times `_FADE`.
_FADE_CARE, _FADE = 1e-2, 0.7
_WIDEST_BAND = 1.5  # Upper over lower bound. A beam allowed more is still held to this.
_NARROWEST_BAND = 1e-3  # Of the beam's level: bounds that coincide would get endless care.
_CAP_DB, _NO_BOUND = 200, 1e9  # Bounds are capped to stay finite. A field this high is no bound.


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
    half = int(_PER_LOBE * reach * start.aperture + _SPARE_POINTS)
    along = np.linspace(-reach, reach, 2 * half + 1)
    levels = [field(line_array(w, cut.spacing), along) for cut, w in zip(cuts, lines, strict=True)]
    where = complex(*centre) + np.outer(np.exp(1j * np.radians([c.phi_deg for c in cuts])), along)
    visible = np.abs(where) <= _RIM
    u, v, wanted = where[visible].real, where[visible].imag, np.abs(levels)[visible]
    room = _room(spec, u, v, centre)
    probes = probes_for(start.with_element(None), looks_at(u, v), spec.array.lattice)
    care = np.where(np.isfinite(room), np.maximum(room, _LEAST_ROOM) ** -2.0, 1.0)
    importance = np.append(care, np.full(len(start), _FADE_CARE * np.mean(care) * len(cuts)))
    weights, values = start.weights, probes.field(start.weights)
    while True:
        target = np.append(wanted * np.exp(1j * np.angle(values)), _FADE * weights)
        weights = probes.least_squares(importance, target)
        values = probes.field(weights)
        residual = np.linalg.norm(np.abs(values) - wanted) / np.linalg.norm(wanted)
        yield start.with_weights(weights), float(residual)


def _room(spec: Spec, u: Reals, v: Reals, centre: tuple[float, float]) -> Reals:
    """Half the height of the mask, for an array factor that is 1 at the centre."""
    shrink = 1 / np.maximum(np.hypot(u, v), 1)  # Directions past the horizon take its bounds.
    u, v = np.append(centre[0], u * shrink), np.append(centre[1], v * shrink)
    lower, upper = from_db(np.minimum(factor_bounds_db(spec, u, v), _CAP_DB))
    ceiling = np.where(upper > _NO_BOUND, np.inf, upper)
    upper = np.where(lower > 0, np.minimum(upper, _WIDEST_BAND * lower), ceiling)
    middle = np.where(lower > 0, (lower + upper) / 2, 0)
    unit = middle[0] or from_db(-spec.element_db(*centre))
    return np.maximum(upper - middle, _NARROWEST_BAND * middle)[1:] / unit
