"""The HFSS far-field file (.ffd): a grid of θ and φ, then Eθ and Eφ with φ running fastest."""

import io
import re

import numpy as np

from labkit.core.errors import InputError
from labkit.core.field import to_db
from labkit.core.tabulated import MAX_DIRECTIONS
from labkit.core.types import Reals
from labkit.files.source import Text, quoted, setting
from labkit.files.units import hertz, plain

_NUMBER = r"[+-]?\d+(?:[.,]\d*)?(?:e[+-]?\d+)?"
_SWEEP = rf"[ \t]*({_NUMBER})[ \t,;]+({_NUMBER})[ \t,;]+(\d{{1,9}})[ \t,;]*"
_GRID = re.compile(rf"^{_SWEEP}\n\s*{_SWEEP}$", re.I | re.M)
_FREQUENCY = re.compile(r"\n[ \t]*frequency[ \t,;]+([^\n]*)", re.I)
_COUNT = re.compile(r"\s*frequencies[ \t,;]+(\d{1,9})[ \t,;]*", re.I)


def is_ffd(text: Text) -> bool:
    return text.suffix == ".ffd" or bool(_GRID.match(text.content[:500].lstrip()))


def ffd_levels(content: str, frequency: float | None) -> tuple[Reals, Reals, Reals]:
    """(θ, φ, level in dB) of the total field, √(|Eθ|² + |Eφ|²)."""
    content = plain(content)
    grid = _GRID.search(content[:2000])
    if grid is None:
        raise InputError("An .ffd file opens with two lines of start, stop and count, for θ and φ.")
    sweeps = np.array([float(part.replace(",", ".")) for part in grid.groups()]).reshape(2, 3)
    counts = sweeps[:, 2].astype(int)
    if counts.prod() > MAX_DIRECTIONS:
        raise InputError(
            f"The grid has {counts.prod()} directions, and the limit is {MAX_DIRECTIONS}."
        )
    if counts.min() < 2 or np.abs(sweeps[:, :2]).max() > 360 or not np.diff(sweeps[:, :2]).all():
        raise InputError("The grid needs two or more values of θ and of φ, within ±360°.")
    start, stop = _block(content, grid.end(), frequency)
    values = _numbers(content[start:stop], content.count("\n", 0, start) + 1)
    if len(values) != counts.prod():
        raise InputError(
            f"The grid of {counts[0]}×{counts[1]} needs {counts.prod()} rows, but the file has "
            f"{len(values)}."
        )
    theta, phi = (np.linspace(low, high, int(count)) for low, high, count in sweeps)
    scaled = values / (np.abs(values).max() or 1)
    theta, phi, field = _folded(theta, phi, np.linalg.norm(scaled, axis=1))
    return theta, phi, to_db(field)


def _block(content: str, start: int, wanted: float | None) -> tuple[int, int]:
    """Where the rows of the wanted frequency begin and end."""
    announced = _COUNT.match(content, start)
    marks = list(_FREQUENCY.finditer(content, start))
    if announced and int(announced[1]) != len(marks):
        raise InputError(f"The file announces {announced[1]} frequencies but has {len(marks)}.")
    if not marks:
        return start, len(content)
    ends = [*(mark.start() for mark in marks[1:]), len(content)]
    if wanted is None and len(marks) == 1:
        return marks[0].end(), ends[0]
    texts = [mark[1].strip(" \t,;") for mark in marks]
    held = np.array([hertz(text if text[-1:].isalpha() else f"{text}Hz") for text in texts])
    best = int(np.abs(held - (wanted or 0)).argmin())
    if wanted is None or abs(held[best] / wanted - 1) > 1e-3:
        listed = ", ".join(f"{value / 1e9:g}GHz" for value in held[:8]) + ", …" * (len(held) > 8)
        raise InputError(
            f"The file holds the pattern at {listed}: "
            f"{setting('frequency', 'one of them', 'element-')}."
        )
    return marks[best].end(), ends[best]


def _numbers(block: str, first_line: int) -> Reals:
    """(rows, 4). A comma separates the numbers, unless something else already does."""
    sample = block.lstrip()[:400].split("\n")[0].replace(";", " ")
    decimal_comma = len(sample.split()) == 4 and not re.search(r",(\s|$)|\.", sample)
    block = block.replace(";", " ").replace(",", "." if decimal_comma else " ")
    if not block.strip():
        return np.zeros((0, 4))
    try:
        values = np.loadtxt(io.StringIO(block), comments="#", ndmin=2)
        if values.shape[1] == 4 and np.isfinite(values).all():
            return values
    except ValueError:
        pass
    for number, line in enumerate(block.split("\n"), first_line):
        cells = line.split("#")[0].split()
        if cells and not (len(cells) == 4 and all(map(_is_finite, cells))):
            raise InputError(f"Line {number} should hold four numbers: {quoted(line.strip())}.")
    raise InputError("The rows should each hold four numbers.")


def _is_finite(cell: str) -> bool:
    try:
        return bool(np.isfinite(float(cell)))
    except ValueError:
        return False


def _folded(theta: Reals, phi: Reals, field: Reals) -> tuple[Reals, Reals, Reals]:
    """The same samples with θ in 0°–180° and φ in 0°–360°: (−θ, φ) is (θ, φ + 180°)."""
    step = abs(phi[1] - phi[0])
    signed = np.where(theta > 180, theta - 360, theta).round(6)
    turned = (phi + 180 * (signed[:, None] < 0)).round(6) % 360
    rows, row = np.unique(np.abs(signed), return_inverse=True)
    columns = np.unique(turned.round(6))
    if rows[0] > 1e-6 + np.diff(rows).max(initial=0) / 2 or rows[-1] < 90:
        raise InputError("The grid must cover θ from 0° to at least 90°.")
    field, table = field.reshape(turned.shape), []
    for index, angle in enumerate(rows):
        known, first = np.unique(turned[row == index], return_index=True)
        if 0 < angle < 180 and np.diff(known, append=known[0] + 360).max() > 1.5 * step:
            raise InputError(f"The grid does not go all the way round in φ at θ = {angle:g}°.")
        table.append(np.interp(columns, known, field[row == index].ravel()[first], period=360))
    if rows[0] > 0:
        rows, table = np.append(0, rows), [np.full(len(columns), table[0].mean()), *table]
    return rows, columns, np.array(table)
