"""Units and numbers as people spell them, in a header or after a value."""

import math
import re
import unicodedata
from collections.abc import Collection

from labkit.core.errors import InputError, choice, number, positive, quoted, setting

LIGHT_SPEED = 299_792_458.0
LARGEST = 1e250  # Of a number in a file. Sums of larger ones could overflow.
SOUND = "343 in air or 1500 in water"
METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "mil": 2.54e-5, "ft": 0.3048}
LENGTHS = ("wavelengths", *METRES)
RADIANS = {"deg": math.pi / 180, "rad": 1.0}
LINEAR = {"linear": 1.0, "v": 1.0, "mv": 1e-3, "uv": 1e-6, "a": 1.0, "ma": 1e-3, "%": 1e-2}
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
_SPELLINGS = {
    "wavelengths": "wavelength wl lambda lambdas lambda0 lam λ λ0",
    "m": "meter meters metre metres",
    "cm": "centimeter centimeters centimetre centimetres",
    "mm": "millimeter millimeters millimetre millimetres",
    "um": "μm micron microns micrometer micrometers micrometre micrometres",
    "in": "inch inches",
    "mil": "mils",
    "ft": "foot feet",
    "deg": "degs degree degrees °",
    "rad": "rads radian radians",
    "db": "dbi dbd dbic dbc dbr dbv dbm decibel decibels",
    "linear": "lin abs normalized normalised norm relative rel",
    "v": "volt volts v/m",
    "uv": "μv",
}
_UNITS = {unit: unit for unit in (*LENGTHS, *RADIANS, *LINEAR, *HERTZ, "db")} | {
    spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()
}
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−‐‑‒–—", "-") | dict.fromkeys("º˚", "°") | dict.fromkeys("\u200b\u200e\u200f")
)
_QUANTITY = re.compile(
    r"([+-]? ?(?:\d{1,3}(?:[ '’]\d{3})+|\d*)(?:[.,]\d+)*\.?(?:[ed][+-]?\d+)?) ?([^\d\s].{0,11})?"
)


def plain(text: str) -> str:
    """The text without typography: true minus signs, hard spaces, full-width digits."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY)).translate(_TYPOGRAPHY)


def unit_named(spelling: str) -> str | None:
    """The short name of a unit, or None if this is no unit.

    >>> unit_named("Millimetres"), unit_named("°"), unit_named("dBi")
    ('mm', 'deg', 'db')
    """
    return _UNITS.get(plain(spelling).strip(" .").lower())


def unit_option(value: str | None, name: str, units: Collection[str]) -> str | None:
    """Check the value of an option that names a unit."""
    if value is None:
        return None
    unit = unit_named(value) if isinstance(value, str) else None
    return unit if unit in units else choice(value, name, units)


def split_quantity(cell: str) -> tuple[str, str | None] | None:
    """A cell's digits and its unit, or None if it is no number.

    >>> split_quantity("64.5mV"), split_quantity("-1 250,5"), split_quantity("Tile7")
    (('64.5', 'mv'), ('-1250,5', None), None)
    """
    found = _QUANTITY.fullmatch(cell.lower().lstrip("'")) if len(cell) < 100 else None
    if not found or not re.match(r"[+-]? ?[.,]?\d", found[1]):
        return None
    unit = found[2] and unit_named(found[2])
    if found[2] and not unit:
        return None
    return re.sub("[ '’]", "", found[1]).replace("d", "e"), unit


def hertz(frequency: float | str, *, bare: bool = False) -> float:
    """A frequency in hertz, from a number of hertz or from text with a unit.

    A number under a million has more likely lost its unit, and is refused unless `bare` is set.

    >>> hertz("3,5 GHz"), hertz(28e9)
    (3500000000.0, 28000000000.0)
    """
    unit = None
    if isinstance(frequency, str):
        size, unit = _quantity(frequency, (None, *HERTZ), "frequency: write it like 3.5GHz")
        frequency = size * HERTZ[unit or "hz"]
    value = positive(frequency, "The frequency", 1e16)
    if unit is None and value < 1e6 and not bare:
        raise InputError(
            f"A frequency of {value:g} with no unit would be in hertz: write it like '3.5GHz' "
            f"or '4kHz'. For an array in sound, {setting('wave_speed', SOUND)}."
        )
    return value


def hertz_text(frequency: float, digits: int = 6) -> str:
    """A frequency in hertz, in the unit that suits its size.

    >>> hertz_text(2.45e9), hertz_text(440)
    ('2.45 GHz', '440 Hz')
    """
    fitting = (name for name in ("THz", "GHz", "MHz", "kHz") if frequency >= HERTZ[name.lower()])
    unit = next(fitting, "Hz")
    return f"{frequency / HERTZ[unit.lower()]:.{digits}g} {unit}"


def length(text: str, name: str) -> tuple[float, str]:
    """The size and the unit of a length that is written with one of `LENGTHS`.

    >>> length("4,3 cm", "array.spacing")
    (4.3, 'cm')
    """
    form = f"length for {name}: give a number of wavelengths, or text with one of the units "
    size, unit = _quantity(text, LENGTHS, form + f'{", ".join(METRES)}, such as "43mm"')
    return size, str(unit)


def _quantity(text: str, units: Collection[str | None], what: str) -> tuple[float, str | None]:
    digits, unit = split_quantity(plain(text).strip()) or ("", None)
    if not digits or unit not in units or len(re.findall("[.,]", digits)) > 1:
        raise InputError(f"{quoted(text)} is no {what}.")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise InputError(f"The comma in {quoted(text)} is unclear: use a point, or none.")
    return float(digits.replace(",", ".")), unit


def metres_a_second(speed: float | str) -> float:
    """A wave's speed, from a number or from text.

    >>> metres_a_second("343 m/s"), metres_a_second("1.5 km/s")
    (343.0, 1500.0)
    """
    if isinstance(speed, str):
        form = r"(\d+(?:\.\d*|,\d\d?)?(?:e[+-]?\d+)?) ?(?:(k?)m/s)?"
        found = re.fullmatch(form, plain(speed).strip().lower())
        if not found:
            raise InputError(f"{quoted(speed)} is no wave speed: give metres a second, like 343.")
        speed = float(found[1].replace(",", ".")) * (1000 if found[2] else 1)
    return number(speed, "The wave speed in metres a second", 1, 3e8)
