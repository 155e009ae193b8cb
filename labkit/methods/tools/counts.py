"""The search for the fewest equally spaced elements that meet a mask."""

import math
from collections.abc import Callable

from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec


def most_elements(spec: Spec, limit: int) -> int:
    """The most elements that fit in the aperture at the spec's spacing, up to a method's limit."""
    gaps = (spec.array.aperture or math.inf) / spec.array.step
    return int(min(gaps + ROUNDING, limit - 1)) + 1


def fewest_count(meets: Callable[[int], bool], most: int, first: int = 8) -> int | None:
    """Lengthen the line until it `meets` the mask, and then bisect. None if even `most` fail.

    >>> fewest_count(lambda count: count >= 21, most=100)
    21
    """
    failed, enough = 0, min(first, most)
    while not meets(enough):
        if enough == most:
            return None
        failed, enough = enough, min(enough + max(first, enough // 2), most)
    while enough - failed > 1:
        middle = (failed + enough) // 2
        failed, enough = (failed, middle) if meets(middle) else (middle, enough)
    return enough
