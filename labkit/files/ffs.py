"""CST's far-field source (.ffs): a preamble, then for each frequency two counts and their rows.

The comments' wording varies, so the numbers are told apart by their places alone.
"""

import re
import warnings

import numpy as np

from labkit.core.errors import InputError
from labkit.files.far_field import FarField, is_finite, number_rows, spaced
from labkit.files.source import Text

_MARK = re.compile(r'^[ \t"]*(//.{0,9}CST Far ?field Source|Farfield[ \t",;]*$)', re.I | re.M)
_COUNTS = re.compile(r"\n[ \t]*(\d{1,9})[ \t]+(\d{1,9})[ \t]*(?=\n)")


def is_ffs(text: Text) -> bool:
    start = text.content[:2000]
    return text.suffix == ".ffs" or ("//" in start and bool(_MARK.search(start)))


def ffs_fields(content: str) -> list[FarField]:
    """The file's blocks, one for each frequency, in the source's own axes."""
    content = spaced(content, 6)
    if re.search(r"^[ \t]*multipole", content[:2000], re.I | re.M):
        raise InputError("This CST source holds multipoles: export it with the data type Farfield.")
    marks = list(_COUNTS.finditer(content))
    if not marks:
        raise InputError("An .ffs file needs a line with the counts of φ and θ above its rows.")
    origin, frequencies = _preamble(content[: marks[0].start()], len(marks))
    ends = [*(mark.start() for mark in marks[1:]), len(content)]
    blocks, line, counted = [], 1, 0
    for mark, end, frequency in zip(marks, ends, frequencies, strict=True):
        line, counted = line + content.count("\n", counted, mark.end()), mark.end()
        values = number_rows(content[mark.end() : end], 6, line)
        if not 0 < len(values) == int(mark[1]) * int(mark[2]):
            raise InputError(
                f"Line {line} announces {mark[1]}×{mark[2]} rows, but {len(values)} follow."
            )
        _, e_theta, e_phi = values.view(complex).T
        theta, phi = values[:, 1], values[:, 0]
        blocks.append(FarField(theta, phi, e_theta, e_phi, frequency, origin_m=origin))
    return blocks


def _preamble(preamble: str, blocks: int) -> tuple[tuple[float, ...], list[float | None]]:
    """The source's position and its frequencies.

    After the version and the count come the position, two axes, and four numbers a frequency.
    """
    lines = (line.split() for line in preamble.split("\n"))
    numbers = [float(cell) for cells in lines if all(map(is_finite, cells)) for cell in cells]
    opening, powers = numbers[: -4 * blocks], numbers[-4 * blocks :]
    if len(opening) not in (10, 11):  # Before version 3 there was no count.
        raise InputError(
            "An .ffs file opens with a version, a position and two axes, then three powers and a "
            f"frequency for each block; that does not fit the {blocks} here. Is it cut short?"
        )
    if not np.allclose(opening[-6:], [0, 0, 1, 1, 0, 0], atol=1e-3):
        warnings.warn(
            "The .ffs source has turned axes. Its own z and x are taken as the array's.",
            stacklevel=2,
        )
    return tuple(opening[-9:-6]), [hertz if hertz > 0 else None for hertz in powers[3::4]]
