"""What an engineer would read off the plot where a mask is missed: the level, and the direction."""

from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.band import tuned
from labkit.core.field import field, to_db
from labkit.core.misses import Miss, worst_misses, worst_of
from labkit.core.spec import Spec
from labkit.core.violation import Violation, radiating

_NULL_DB = -150.0  # A lower level says only how near a sample fell to an exact null.
_EVERYWHERE: dict[str, dict[str, Any]] = {
    "line": {"u": [-1, 1]},
    "plane": {"ring": [0, 1]},
    "sphere": {"elevation": [-90, 90]},
}


def worst_point(array: Array, spec: Spec, worst: Violation) -> tuple[float, Violation | Miss]:
    """The level in dB from the beam, or else from the peak, and its place, with `u`, `v`, `w`."""
    array, spec = tuned(array, spec, worst.ratio) if spec.band else (array, spec)
    array = radiating(array, spec)
    zero_db, place = (worst.reference_db, worst) if spec.beam else _from_peak(array, spec, worst)
    return float(to_db(field(array, place.u, place.v, place.w))) - zero_db, place


def level_text(
    array: Array, spec: Spec, worst: Violation, shift: tuple[float, float] = (0, 0)
) -> str:
    """The same in words, for a pattern that is then steered by `shift` in u and v."""
    level, place = worst_point(array, spec, worst)
    where = spec.direction_text(place.u + shift[0], place.v + shift[1], place.w)
    if level < _NULL_DB:
        return f"a null at {where}"
    size = f"{level:z.1f} dB".replace("-", "−")
    return f"{size} at {where}" if spec.beam else f"{size} from the peak, at {where}"


def _from_peak(array: Array, spec: Spec, worst: Violation) -> tuple[float, Violation | Miss]:
    """The peak's own level, and the worst miss when that peak is put at the top of the mask.

    The violation shares the miss between an upper and a lower bound, so it may name either.
    """
    everywhere = Spec([_EVERYWHERE[spec.kind] | {"upper": 0}], beam={"u": 0})
    peak_db = worst_misses(array, everywhere, quick=True)[0][0].db
    top_db = max(np.max(x) for r in spec.regions for x in (r.lower, r.upper) if x is not None)
    side = "upper" if worst.reference_db > peak_db - top_db else "lower"
    if side == worst.side:
        return peak_db, worst
    misses = (miss for pair in worst_misses(array, spec, quick=False) for miss in pair)
    return peak_db, worst_of([miss for miss in misses if miss.side == side])
