"""Element patterns from files: telling the format, and making a `TabulatedElement` of it."""

from __future__ import annotations

import numpy as np

from labkit.core.errors import InputError, choice
from labkit.core.tabulated import TabulatedElement
from labkit.core.units import hertz
from labkit.files.acoular import is_acoular
from labkit.files.blocks import total_levels
from labkit.files.far_field import blocks_at
from labkit.files.ffd import ffd_fields, is_ffd
from labkit.files.ffs import ffs_fields, is_ffs
from labkit.files.foreign import refuse_foreign
from labkit.files.msi import PLANES, is_msi, msi_levels
from labkit.files.nec import is_nec, nec_fields
from labkit.files.pattern_table import is_export, table_levels
from labkit.files.source import MEGABYTE, Source, Text, opened
from labkit.files.sphere import FLOOR_DB, warn_of_gaps

MAX_ELEMENT_BYTES = 100 * MEGABYTE
SOLVERS = (
    ("NEC output", is_nec, nec_fields),
    ("a CST .ffs file", is_ffs, ffs_fields),
    ("an HFSS .ffd file", is_ffd, ffd_fields),
)


def read_element(
    path: Source,
    *,
    plane: str | None = None,
    frequency: float | str | None = None,
    angle_from: str | None = None,
    angle_unit: str | None = None,
    level_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> TabulatedElement:
    """Read an element pattern, 0 dB at its peak, from a path or an `Upload`.

    It may be a table (a cut, or θ, φ and level, as CST and HFSS export them), an MSI file, an
    .ffd or .ffs file, or NEC output. The kind is told from the content. Give the result to `Spec`
    or `Array` as `element`. If the file holds less than the whole sphere, a warning says which
    figures it cannot fix.

    Parameters
    ----------
    plane : for MSI, the cut that lies along x: "horizontal" (the default) or "vertical"
    frequency : for a file with several, the one to take, in hertz or like "3.5 GHz"
    angle_from : for a cut, "broadside" (positive towards +x) or "axis" (0° is +x)
    angle_unit : for a table, "deg" or "rad"
    level_unit : for a table, "db", or "field" or "power" for linear values
    decimal : for a table, "point" or "comma"
    encoding : a codec's name, for a file that is neither UTF-8 nor UTF-16

    Examples
    --------
    >>> import warnings
    >>> from labkit import Upload
    >>> cut = Upload("cut.csv", b"angle,gain (dBi)\\n-90,-14\\n0,6\\n90,-14\\n")
    >>> with warnings.catch_warnings(action="ignore"):  # One cut does not fix the directivity.
    ...     patch = read_element(cut)
    >>> float(patch(1.0, 0.0, 0.0).round(6)), patch.gain_dbi
    (0.1, 6.0)
    """
    plane = None if plane is None else choice(plane, "plane", PLANES)
    wanted = None if frequency is None else hertz(frequency)
    of_tables = {"angle_from": angle_from, "angle_unit": angle_unit, "level_unit": level_unit}
    with opened(path, MAX_ELEMENT_BYTES, encoding) as text:
        if is_acoular(text):
            raise InputError("This is Acoular's layout, not an element pattern: it is an array.")
        if solver := next((each for each in SOLVERS if each[1](text)), None):
            kind, _, fields = solver
            _refuse(kind, plane=plane, **of_tables)
            grid, gain = total_levels(blocks_at(fields(text.content), wanted))
        elif is_msi(text):
            _refuse("an MSI file", frequency=frequency, **of_tables)
            grid, gain = msi_levels(text.content, plane or "horizontal")
        else:
            refuse_foreign(text)
            _refuse("a table", plane=plane)
            grid, gain = table_levels(text, wanted, decimal, **of_tables)
        theta, phi, level = grid
        level = np.maximum(level - level.max(), FLOOR_DB).round(6)
        element = TabulatedElement(theta, phi, level, gain)
    warn_of_gaps(theta, phi)
    return element


def refuse_element_file(text: Text) -> None:
    """Say so, if a file given as an array or a mask is plainly an element pattern, or foreign."""
    if is_msi(text) or text.suffix == ".ffd" or is_ffs(text) or is_nec(text) or is_export(text):
        raise InputError("This is an element pattern: open it with read_element (--element).")
    if is_acoular(text):
        raise InputError("This is Acoular's layout, not a mask: it is an array.")
    refuse_foreign(text)


def _refuse(kind: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"This is {kind}, to which the option {name} does not apply.")
