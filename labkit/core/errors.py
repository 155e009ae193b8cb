"""The errors that labkit raises on purpose, and the checks that raise them."""

import dataclasses
import difflib
import math
from collections.abc import Collection, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

_HUGE = 1e300  # Past this a number counts as infinite: a Python int may not even fit a float.
_MOST_QUOTED = 60  # Letters of a wrong value that a message repeats.
_Record = TypeVar("_Record")


class LabkitError(Exception):
    """The base of every error that labkit raises on purpose.

    Its message is a plain sentence, fit to show without a traceback.

    >>> import labkit as lk
    >>> try:
    ...     lk.line_array(8, spacing=-1)
    ... except lk.LabkitError as error:
    ...     print(error)
    The spacing must be greater than 0, not -1.
    """


class InputError(LabkitError, ValueError):
    """The input is malformed, out of range, or does not suit the method. It is a `ValueError`.

    >>> import labkit as lk
    >>> lk.Array([0, 0.5], [1, 1, 1])
    Traceback (most recent call last):
    labkit.core.errors.InputError: 2 positions need a list of 2 weights, not shape (3,).
    """


class InfeasibleError(LabkitError):
    """The input is well formed, but no array was found for it.

    A method that has an array, though one that misses the mask, returns it and does not raise this.

    >>> import labkit as lk
    >>> spec = lk.Spec([{"u": [-1, 1], "upper": -20}], beam={"u": 0})  # Its beam is 0 dB.
    >>> lk.synthesize(spec, "convex")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    labkit.core.errors.InfeasibleError: No array can meet this mask: the beam is 0 dB ...
    """


class Cancelled(LabkitError):
    """Raise this from a progress callback to stop the method that called it.

    It reaches the method's caller, except that `fewest` returns its best array so far.

    >>> import labkit as lk
    >>> def stop(step):
    ...     raise lk.Cancelled("Enough.")
    >>> lk.synthesize(lk.load_case("azevedo-flat-top"), "sample-phases", progress=stop)
    Traceback (most recent call last):
    labkit.core.errors.Cancelled: Enough.
    """


def number(value: Any, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float in [low, high], or say what is wrong with it."""
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise InputError(f"{name} must be a number, not {value!r}.")
    if not -_HUGE < value < _HUGE:
        raise InputError(f"{name} must be a finite number, not {value}.")
    if not low <= float(value) <= high:
        limits = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {limits}, not {float(value):g}.")
    return float(value)


def positive(value: Any, name: str, high: float = math.inf) -> float:
    """Return `value` as a finite float in (0, high]."""
    if number(value, name) <= 0:
        raise InputError(f"{name} must be greater than 0, not {float(value):g}.")
    if value > high:
        raise InputError(f"{name} must be at most {high:g}, not {float(value):g}.")
    return float(value)


def integer(value: Any, name: str, low: float = -math.inf, high: float = math.inf) -> int:
    """Return `value` as an int in [low, high]."""
    if number(value, name, low, high) != int(value):
        raise InputError(f"{name} must be a whole number, not {value}.")
    return int(value)


def numbers(value: Any, name: str, count: int, low: float, high: float) -> tuple[float, ...]:
    """Return `value` as a tuple of exactly `count` finite floats in [low, high]."""
    if not isinstance(value, list | tuple | np.ndarray) or len(value) != count:
        raise InputError(f"{name} must be a list of {count} numbers, not {value!r}.")
    return tuple(number(item, name, low, high) for item in value)


def finite(values: Any, name: str, dtype: type = float) -> NDArray[Any]:
    """Return a copy of `values` as a numpy array with no NaN or infinity."""
    result: NDArray[Any]
    try:
        result = np.array(values, dtype=complex if np.iscomplexobj(values) else dtype)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, in rows of equal length.") from None
    if dtype is float and np.iscomplexobj(result):
        raise InputError(f"{name} must be real, not complex.")
    if not np.isfinite(result).all():
        raise InputError(f"{name} must be finite, but there is a NaN or an infinity among them.")
    return result


def finite_uv(u: Any, v: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return directions as two finite arrays of one shape."""
    u, v = np.broadcast_arrays(finite(u, "Directions"), finite(v, "Directions"))
    return u, v


def choice(value: Any, name: str, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`; otherwise suggest the nearest."""
    if isinstance(value, str) and value in options:
        return value
    if isinstance(value, str) and len(value) > _MOST_QUOTED:
        value = value[:_MOST_QUOTED] + "…"
    near = difflib.get_close_matches(str(value).lower(), list(options), n=1)
    hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(options)}."
    raise InputError(f"Unknown {name} {value!r}: {hint}")


def record(kind: type[_Record], value: Any, name: str, needed: Collection[str] = ()) -> _Record:
    """Build a record from a dictionary, naming any key that is unknown or missing."""
    if isinstance(value, kind):
        return value
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a table of keys and values, not {value!r}.")
    fields = dataclasses.fields(kind)  # type: ignore[arg-type]
    for key in value:
        choice(key, f"key in {name},", [item.name for item in fields if item.init])
    for key in needed:
        if key not in value:
            raise InputError(f"The key {key!r} is missing from {name}.")
    return kind(**value)


def quoted(text: str, most: int = 40) -> str:
    """A piece of a user's file, short and on one line, for a message."""
    return repr(text if len(text) <= most else text[: most - 1] + "…")


def setting(name: str, values: str, prefix: str = "") -> str:
    """How a message names the option that settles a doubt, in Python and in the commands."""
    return f"set {name} (--{prefix}{name.replace('_', '-')}) to {values}"
