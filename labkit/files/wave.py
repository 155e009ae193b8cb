"""The frequency and the wave's speed, which turn an array file's lengths into wavelengths.

Each comes from the spec that the array is read for, or else from an option, or else from a note in
the file.
"""

import math
import re
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np

from labkit.core.errors import InputError, setting
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.core.units import LIGHT_SPEED, SOUND, hertz, hertz_text, metres_a_second

_ALIKE = 1e-9  # Values this close, for their size, are one value written in two ways.
_NUMBER = r"\d[\d.,]*(?<!,)(?:e[+-]?\d+)?"
_STATED_FREQUENCY = re.compile(
    r"^\W*(?:design )?freq(?:uency)?\s*(?:[(\[](\w+)[)\]])?[\s:=,;\"]+"
    rf"({_NUMBER})[\s,;\"]*([kmgt]?hz)?"
)
_STATED_SPEED = re.compile(rf"^\W*wave[ _]speed[\s:=,;\"]+({_NUMBER})[\s,;\"]*(\w+/\w+)?")
TEXTS: dict[str, Callable[[float], str]] = {  # With digits enough to read back as the same value.
    "frequency": lambda value: hertz_text(value, digits=12),
    "wave_speed": lambda value: f"{value:.12g} m/s",
}


class Wave(NamedTuple):
    """In hertz and in metres a second; None for what is not known."""

    frequency: float | None = None
    wave_speed: float | None = None

    def otherwise(self, other: Self) -> "Wave":
        """This wave, with what it leaves open taken from the other."""
        return Wave(self.frequency or other.frequency, self.wave_speed or other.wave_speed)

    def clashes(self, other: Self) -> list[tuple[str, str, str]]:
        """The name and the two values, as text, of each thing on which two waves disagree."""
        return [
            (name, TEXTS[name](own), TEXTS[name](others))
            for name, own, others in zip(self._fields, self, other, strict=True)
            if own and others and not math.isclose(own, others, rel_tol=_ALIKE)
        ]


def wave_of(spec: Spec) -> Wave:
    """A spec that gives a frequency and no wave speed means that of light."""
    return Wave(spec.frequency, spec.wave_speed or (spec.frequency and LIGHT_SPEED))


def wave_comments(spec: Spec) -> list[str]:
    """The lines that `stated_wave` reads back as the spec's wave; none if it has no frequency."""
    stated = wave_of(spec)._asdict().items() if spec.frequency else ()
    return [f"# {name.replace('_', ' ')}: {TEXTS[name](value)}" for name, value in stated]


def wave_beyond(
    of_spec: Wave, frequency: float | str | None, wave_speed: float | str | None
) -> Wave:
    """What these options add to a spec's wave. One that contradicts it is refused."""
    speed = None if wave_speed is None else metres_a_second(wave_speed)
    bare = bool(speed) or of_spec.wave_speed not in (None, LIGHT_SPEED)
    given = Wave(None if frequency is None else hertz(frequency, bare=bare), speed)
    for name, option, own in given.clashes(of_spec):
        raise InputError(
            f"The option {name} (--{name.replace('_', '-')}) is {option}, but the spec's is {own}, "
            "at which the array is measured: leave the option out, or change the spec."
        )
    return Wave(*(None if own else option for option, own in zip(given, of_spec, strict=True)))


def with_wave(spec: Spec, wave: Wave) -> Spec:
    """The spec, at this wave if it has no frequency of its own."""
    if spec.frequency or not wave.frequency:
        return spec
    # As text, since a bare 4000 would be taken for a slip.
    return spec.replace(frequency=TEXTS["frequency"](wave.frequency), wave_speed=wave.wave_speed)


def stated_wave(notes: Sequence[str], known: Wave, needed: bool) -> Wave:
    """What a file's notes state. A note that is not understood is refused only if it is needed."""
    speed = frequency = None
    try:
        found = [match for note in notes if (match := _STATED_SPEED.match(note))]
        speed = _only({metres_a_second(match[1] + (match[2] or "")) for match in found})
    except InputError:
        if needed and not known.wave_speed:
            raise
    try:
        found = [match for note in notes if (match := _STATED_FREQUENCY.match(note))]
        bare = (known.wave_speed or speed) not in (None, LIGHT_SPEED)
        frequency = _only({hertz(x[2] + (x[3] or x[1] or ""), bare=bare) for x in found})
    except InputError:
        if needed and not known.frequency:
            raise
    return Wave(frequency, speed)


def warn_of_clash(stated: Wave, of_spec: Wave, has_lengths: bool) -> None:
    """Say what becomes of a file that was made for another wave than its spec's."""
    outcome = "the same hardware is measured" if has_lengths else "its wavelengths are counted"
    for _, in_file, own in stated.clashes(of_spec):
        warnings.warn(f"The array file states {in_file}, but {outcome} at {own}.", stacklevel=5)


def warn_of_speck(positions: Reals, frequency: float, speed: float | None) -> None:
    """Microphones that are taken for antennas all stand within a sliver of a wavelength."""
    size = np.ptp(positions, axis=0).max()
    if 0 < size < (0.1 if speed is None and frequency < 1e6 else 0.01):
        advice = "check the frequency and the units"
        if speed is None or (speed == LIGHT_SPEED and frequency < 1e6):
            advice = f"for sound, {setting('wave_speed', SOUND)}"
        warnings.warn(
            f"At {frequency:g} Hz and {speed or LIGHT_SPEED:.9g} m/s the array is a speck, "
            f"{size:.2g} wavelengths across: {advice}.",
            stacklevel=5,
        )


def _only(values: set[float]) -> float | None:
    return values.pop() if len(values) == 1 else None
