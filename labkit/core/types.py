"""Short names for the numpy arrays that the package passes around."""

from typing import Any

from numpy.typing import NDArray

# The aliases tell a reader what an array holds. They leave the dtype open because numpy's own
# annotations lose it in ordinary arithmetic.
Reals = NDArray[Any]
Complexes = NDArray[Any]
Integers = NDArray[Any]
Booleans = NDArray[Any]
