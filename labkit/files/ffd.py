"""The HFSS far-field file (.ffd): a grid of θ and φ, then Eθ and Eφ with φ running fastest."""

import re

import numpy as np

from labkit.core.errors import InputError
from labkit.core.tabulated import MAX_DIRECTIONS
from labkit.core.units import hertz
from labkit.files.far_field import FarField, number_rows, spaced
from labkit.files.source import Text

_NUMBER = r"[+-]?\d+(?:[.,]\d*)?(?:e[+-]?\d+)?"
_SWEEP = rf"[ \t]*({_NUMBER})[ \t,;]+({_NUMBER})[ \t,;]+(\d{{1,9}})[ \t,;]*"
_GRID = re.compile(rf"^{_SWEEP}\n\s*{_SWEEP}$", re.I | re.M)
_FREQUENCY = re.compile(r"\n[ \t]*frequency[ \t]+([^\n]*)", re.I)
_COUNT = re.compile(r"\s*frequencies[ \t]+(\d{1,9})", re.I)


def is_ffd(text: Text) -> bool:
    """A bare table of three columns opens as an .ffd file does, so the third line decides."""
    start = spaced(text.content[:1000], 4).lstrip()
    grid = _GRID.match(start)
    third = start[grid.end() :].lstrip().split("\n")[0] if grid else ""
    return text.suffix == ".ffd" or len(third.split()) == 4 or third.lower().startswith("freq")


def ffd_fields(content: str) -> list[FarField]:
    """The file's blocks, one for each frequency.

    >>> (block,) = ffd_fields("0 90 2\\n0 180 2\\n1 2 3 4\\n0 0 0 0\\n0 0 0 0\\n0 0 0 0")
    >>> block.theta_deg.tolist(), complex(block.e_phi[0])
    ([0.0, 0.0, 90.0, 90.0], (3+4j))
    """
    content = spaced(content, 4)
    grid = _GRID.search(content[:2000])
    if grid is None:
        raise InputError("An .ffd file opens with two lines of start, stop and count, for θ and φ.")
    sweeps = np.array(grid.groups(), float).reshape(2, 3)
    counts = sweeps[:, 2].astype(int)
    if counts.prod() > MAX_DIRECTIONS:
        raise InputError(
            f"The grid has {counts.prod()} directions, and the limit is {MAX_DIRECTIONS}."
        )
    stuck = (counts > 1) & (sweeps[:, 0] == sweeps[:, 1])
    if counts.min() < 1 or stuck.any() or np.abs(sweeps[:, :2]).max() > 360:
        raise InputError("The grid needs one or more different values of θ and of φ, within ±360°.")
    axes = (np.linspace(low, high, int(count)) for low, high, count in sweeps)
    theta, phi = (angles.ravel() for angles in np.meshgrid(*axes, indexing="ij"))
    blocks, line, counted = [], 1, 0
    for frequency, start, stop in _spans(content, grid.end()):
        line, counted = line + content.count("\n", counted, start), start
        values = number_rows(content[start:stop], 4, line)
        if len(values) != counts.prod():
            raise InputError(
                f"The grid of {counts[0]}×{counts[1]} needs {counts.prod()} rows, but the file "
                f"has {len(values)}."
            )
        e_theta, e_phi = values.view(complex).T
        blocks.append(FarField(theta, phi, e_theta, e_phi, frequency))
    return blocks


def _spans(content: str, start: int) -> list[tuple[float | None, int, int]]:
    """Each block's frequency, and where its rows begin and end."""
    announced = _COUNT.match(content, start)
    marks = list(_FREQUENCY.finditer(content, start))
    if announced and int(announced[1]) != len(marks):
        raise InputError(f"The file announces {announced[1]} frequencies but has {len(marks)}.")
    if not marks:
        return [(None, start, len(content))]
    ends = [*(mark.start() for mark in marks[1:]), len(content)]
    return [
        (hertz(mark[1], bare=True) if mark[1].strip("0.eE+ \t") else None, mark.end(), end)
        for mark, end in zip(marks, ends, strict=True)
    ]
