"""A line mask as a table of angle, lower dB and upper dB, joined by straight lines."""

from collections.abc import Iterator

import numpy as np

from labkit.core.errors import InputError, number, quoted, setting
from labkit.core.region import Region
from labkit.core.spec import MAX_REGIONS, Spec
from labkit.core.types import Reals
from labkit.files.angles import angles_deg, origin
from labkit.files.table import Table

MAX_MASK_ROWS = 20_000
_VOCABULARY = {
    "angle": "angle angles theta θ ang deg degrees u costheta",
    "lower": "lower low lo min minimum floor lb lowerlevel minlevel mingain",
    "upper": "upper up high hi max maximum ceiling ub upperlevel maxlevel maxgain",
}


def spec_from_table(
    text: str,
    *,
    title: str,
    beam: float | None,
    angle_from: str | None,
    angle_unit: str | None,
    decimal: str | None,
) -> Spec:
    """The spec of a mask table. An empty cell is no bound, and a repeated angle is a step."""
    table = Table(text, _VOCABULARY, MAX_MASK_ROWS, decimal)
    _name_columns(table)
    index = table.find("angle") or 0
    lower, upper = _bounds(table, "lower"), _bounds(table, "upper")
    for row in np.flatnonzero(lower > upper):
        raise InputError(
            f"Line {table.lines[row]}: the lower bound ({lower[row]:g} dB) is above the upper "
            f"({upper[row]:g} dB)."
        )
    beam = None if beam is None else number(beam, "The beam")
    if set(table.columns[index].words) & {"u", "cos", "costheta"}:
        if angle_from or angle_unit:
            name = "angle_from" if angle_from else "angle_unit"
            raise InputError(f"The table's directions are in u, so {name} does not apply.")
        place, along = "u", table.numbers(index)[0]
    else:
        place, along = "theta", angles_deg(table, index, angle_unit)
        start = origin(table, index, angle_from)
        _check_range(table, index, along, start)
        if start == "broadside":
            along, beam = 90 - along, None if beam is None else 90 - beam
    way = -1 if along[-1] < along[0] else 1
    for row in np.flatnonzero(way * np.diff(along) < 0):
        raise table.fault(row + 1, index, "the angles are out of order; sort the rows.")
    regions = list(_regions(place, along[::way], lower[::way], upper[::way]))
    if not regions:
        raise InputError("The table has no bound in any row.")
    if beam is None and np.isnan(lower).all():
        raise InputError(
            "The table has no lower bound, so silence would meet it: add one, or "
            f"{setting('beam', 'the angle that is 0 dB')}."
        )
    return Spec(regions, beam=None if beam is None else {place: beam}, title=title)


def _name_columns(table: Table) -> None:
    if not table.has_header:
        if table.unread_header or len(table.columns) != 3:
            fault = table.unread_header or "This is neither a spec nor a table of three columns"
            raise InputError(f"{fault}: a mask table is headed angle, lower, upper.")
        table.name_columns(list(_VOCABULARY))
    if table.find("lower") is None or table.find("upper") is None:
        for each in table.unknown():
            raise InputError(
                f"The column {quoted(each.heading)} holds numbers but is neither lower nor upper: "
                "rename it."
            )


def _bounds(table: Table, side: str) -> Reals:
    """A column of bounds in dB, with NaN where there is none."""
    index = table.find(side)
    if index is None:
        return np.full(len(table.rows), np.nan)
    values, units = table.numbers(index, gaps=True)
    values[values == (np.inf if side == "upper" else -np.inf)] = np.nan
    for row, unit in enumerate(units):
        if unit not in (None, "db"):
            raise table.fault(row, index, f"bounds must be in dB, not {quoted(str(unit))}.")
        if abs(values[row]) > 300:
            raise table.fault(
                row, index, "a bound must be within ±300 dB; leave it empty for none."
            )
    return values


def _check_range(table: Table, index: int, angles: Reals, start: str | None) -> None:
    low, high = (-90, 90) if start == "broadside" else (0, 180)
    for row in np.flatnonzero((angles < low) | (angles > high)):
        problem = f"{angles[row]:g}° is outside {low}° to {high}°"
        if start is None and np.abs(angles).max() <= 90:
            problem += (
                " from the array's axis; if positive angles lean from broadside towards +x, "
                + setting("angle_from", "broadside")
            )
        raise table.fault(row, index, f"{problem}.")


def _regions(place: str, along: Reals, lower: Reals, upper: Reals) -> Iterator[Region]:
    """One region for each straight stretch, shared by both bounds where they bend together."""
    stretches: dict[tuple[int, int], dict[str, float | tuple[float, float]]] = {}
    for side, levels in (("lower", lower), ("upper", upper)):
        for first, last in _straight(along, levels):
            ends = float(levels[first]), float(levels[last])
            stretches.setdefault((first, last), {})[side] = ends[0] if ends[0] == ends[1] else ends
    if len(stretches) > MAX_REGIONS:
        raise InputError(
            f"The mask has {len(stretches)} straight stretches, and the limit is {MAX_REGIONS}."
        )
    for (first, last), bounds in sorted(stretches.items()):
        yield Region(**{place: (along[first], along[last])}, **bounds)  # type: ignore[arg-type]


def _straight(along: Reals, levels: Reals) -> Iterator[tuple[int, int]]:
    """The first and last rows of each straight stretch; a row joined to neither side is its own."""
    joined = np.append((np.diff(along) > 0) & ~np.isnan(np.diff(levels)), False)
    slopes = np.append(np.diff(levels) / np.where(joined[:-1], np.diff(along), 1), 0)
    first = None
    for row in np.flatnonzero(~np.isnan(levels)).tolist():
        if first is None and not joined[row]:
            yield row, row
        elif first is None:
            first = row
        elif not joined[row] or abs(slopes[row] - slopes[first]) > 1e-9:
            yield first, row
            first = row if joined[row] else None
