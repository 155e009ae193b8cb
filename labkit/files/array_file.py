"""The array file (CSV)."""

from pathlib import Path

import numpy as np

from labkit.core.array import Array
from labkit.files.atomic import PathLike, write_whole


def read_array(path: PathLike) -> Array:
    """Read an array file."""
    lines = [line for line in Path(path).read_text().splitlines() if not line.startswith("#")]
    table = np.loadtxt(lines[1:], delimiter=",", ndmin=2)
    return Array(table[:, :3], table[:, 3] * np.exp(1j * np.radians(table[:, 4])))


def write_array(path: PathLike, array: Array) -> None:
    """Write an array file."""
    polar = np.abs(array.weights), np.angle(array.weights, deg=True)
    rows = [
        ",".join(f"{x:.15g}" for x in row) for row in np.column_stack([array.positions, *polar])
    ]
    write_whole(path, "\n".join(["x,y,z,amplitude,phase_deg", *rows, ""]))
