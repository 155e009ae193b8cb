"""A spec's quantities as its author wrote them, such as "43mm": read once, and kept for writing."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from labkit.core.errors import InputError, quoted, record
from labkit.core.units import LIGHT_SPEED, METRES, SOUND, hertz, hertz_text, length, metres_a_second

_LENGTHS = ("spacing", "aperture", "min_spacing", "d1", "d2", "length", "radius")
_WIDEST_BAND = 100  # Its top over its bottom. More is likely a slip in a unit.
_RADIO = 1e6  # Hertz. An array for a lower frequency is more likely one of microphones.
_Record = TypeVar("_Record")


class Stated:
    """Reads the frequency, the wave's speed and the band, and then lengths at that frequency.

    `words` keeps what was written, under keys such as "frequency" and "array.lattice.d1".
    """

    def __init__(self, frequency: Any, wave_speed: Any, band: Any) -> None:
        self.speed = None if wave_speed is None else metres_a_second(wave_speed)
        self.frequency = None if frequency is None else hertz(frequency, bare=bool(self.speed))
        self.band = None if band is None else self._band(band)
        given = {"frequency": frequency, "wave_speed": wave_speed, "band": self.band and (*band,)}
        self.words = {key: value for key, value in given.items() if value is not None}
        self._found: dict[str, float] = {}

    def record(self, kind: type[_Record], table: Any, name: str) -> _Record:
        """The record that a table describes, with its lengths in wavelengths."""
        converted = self._converted(_with_lattice(table), name)
        try:
            return record(kind, converted, name)
        except InputError as error:  # It speaks of wavelengths, which the author never wrote.
            notes = [
                f" Here {key} = {quoted(self.words[key])} is {value:.4g} wavelengths."
                for key, value in self._found.items()
                if key.startswith(name) and key.rpartition(".")[2] in str(error)
            ]
            if notes and not self.speed and (self.frequency or np.inf) < _RADIO:
                notes.append(f" For sound, set wave_speed to {SOUND}.")
            raise InputError("".join([str(error), *notes])) from None

    def _converted(self, value: Any, key: str) -> Any:
        if isinstance(value, Mapping):
            return {name: self._converted(item, f"{key}.{name}") for name, item in value.items()}
        is_quantity = isinstance(value, str) and any(map(str.isdigit, value))  # "best" is none.
        if not is_quantity or key.rpartition(".")[2] not in _LENGTHS:
            return value
        size, unit = length(value, key)
        if unit in METRES:
            if self.frequency is None:
                raise InputError(
                    f"{key} = {quoted(value)} has a unit, so the spec needs a frequency, such as "
                    'frequency = "3.5GHz", outside its tables.'
                )
            size *= METRES[unit] * self.frequency / (self.speed or LIGHT_SPEED)
        self.words[key], self._found[key] = value, size
        return size

    def _band(self, band: Any) -> tuple[float, float]:
        if self.frequency is None:
            raise InputError("band needs frequency too: the one at which wavelengths are counted.")
        if not isinstance(band, list | tuple | np.ndarray) or len(band) != 2:
            raise InputError('band must be two frequencies, such as ["2.3GHz", "2.5GHz"].')
        try:
            low, high = (hertz(edge, bare=bool(self.speed)) for edge in band)
        except InputError as error:
            raise InputError(f"band: {error}") from None
        edges = f"The band from {hertz_text(low)} to {hertz_text(high)}"
        if low > high:
            raise InputError(f"{edges} runs backwards: give the lower frequency first.")
        if not low <= self.frequency <= high:
            raise InputError(f"{edges} must hold the frequency, {hertz_text(self.frequency)}.")
        if high > _WIDEST_BAND * low:
            raise InputError(f"{edges} is wider than {_WIDEST_BAND} to 1; are its units right?")
        return low, high


def as_written(table: Any, name: str, words: Mapping[str, Any]) -> Any:
    """A table with the author's `words` back in place of the numbers that were read from them."""
    if isinstance(table, Mapping):
        return {key: as_written(item, f"{name}.{key}", words) for key, item in table.items()}
    return words.get(name, table)


def _with_lattice(layout: Any) -> Any:
    """A rectangle's lattice comes from its spacing, and so must take the spacing's unit too."""
    step = layout.get("spacing") if isinstance(layout, Mapping) else None
    if not isinstance(step, str) or step == "best" or layout.get("size") is None:
        return layout
    return {**layout, "lattice": layout.get("lattice") or {"d1": step, "d2": step}}
