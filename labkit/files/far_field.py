"""What the solvers' far-field files share: a block of complex fields, and rows of bare numbers."""

import io
import re
from dataclasses import dataclass

import numpy as np

from labkit.core.errors import InputError, quoted, setting
from labkit.core.types import Booleans, Complexes, Reals
from labkit.core.units import LARGEST, plain


@dataclass(frozen=True, eq=False)
class FarField:
    """One block of a solver's file: r·Eθ and r·Eφ in volts, unscaled, for time as exp(+jωt).

    The four arrays have one entry a direction, in the file's order and with its own angles, so θ
    may be negative. `frequency_hz` and the peak `gain_dbi` are None if the file does not say.
    The phases are taken from the point `origin_m`, in metres. `over_ground` says that nothing is
    radiated past θ = 90°.
    """

    theta_deg: Reals
    phi_deg: Reals
    e_theta: Complexes
    e_phi: Complexes
    frequency_hz: float | None = None
    gain_dbi: float | None = None
    origin_m: tuple[float, ...] = (0.0, 0.0, 0.0)
    over_ground: bool = False

    @property
    def magnitude(self) -> Reals:
        """The total field, √(|Eθ|² + |Eφ|²)."""
        return np.hypot(np.abs(self.e_theta), np.abs(self.e_phi))


def at_frequency(held_hz: Reals, wanted_hz: float | None) -> Booleans:
    """Which blocks or rows are at the wanted frequency. One of 0 Hz states none."""
    held = np.unique(held_hz)
    if wanted_hz and not held.any():
        raise InputError("The file states no frequency, so the option frequency does not apply.")
    if len(held) == 1 and not wanted_hz:
        return np.ones(len(held_hz), bool)
    best = held[np.abs(held - (wanted_hz or 0)).argmin()]
    if wanted_hz is None or abs(best / wanted_hz - 1) > 1e-3:
        listed = ", ".join(f"{value / 1e9:g}GHz" for value in held[:8]) + ", …" * (len(held) > 8)
        raise InputError(
            f"The file holds the pattern at {listed}: "
            f"{setting('frequency', 'one of them', 'element-')}."
        )
    return held_hz == best


def blocks_at(blocks: list[FarField], wanted_hz: float | None) -> list[FarField]:
    """The blocks at the wanted frequency."""
    kept = at_frequency(np.array([block.frequency_hz or 0.0 for block in blocks]), wanted_hz)
    return [blocks[index] for index in np.flatnonzero(kept)]


def spaced(content: str, width: int) -> str:
    """The same lines without comments, with decimal points, and with spaces between numbers.

    A comma separates, unless something else already parts a row into its `width` numbers.
    """
    content = re.sub(r"(?:#|//|!).*", "", plain(content))
    content = content.replace(";", " ").replace('"', " ")
    rows = (line for line in content[-4000:].split("\n") if len(line.split()) == width)
    decimal_comma = any("," in row and not re.search(r"\s,\s|,(\s|$)|\.", row) for row in rows)
    return content.replace(",", "." if decimal_comma else " ")


def number_rows(block: str, width: int, first_line: int) -> Reals:
    """(rows, width) from lines of numbers apart by spaces. The first bad line is named."""
    if not block.strip():
        return np.zeros((0, width))
    try:
        values = np.loadtxt(io.StringIO(block), comments=None, ndmin=2)
        if values.shape[1] == width and (np.abs(values) < LARGEST).all():
            return values
    except ValueError:
        pass
    for number, line in enumerate(block.split("\n"), first_line):
        cells = line.split()
        if cells and not (len(cells) == width and all(map(is_finite, cells))):
            shown = quoted(" ".join(cells))
            raise InputError(f"Line {number} should hold {width} finite numbers: {shown}.")
    raise InputError(f"The rows should each hold {width} numbers.")


def is_finite(cell: str) -> bool:
    try:
        return abs(float(cell)) < LARGEST
    except ValueError:
        return False
