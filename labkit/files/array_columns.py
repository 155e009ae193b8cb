"""What the columns of an array's table mean: its positions and weights, and their units."""

import re
from collections.abc import Sequence

import numpy as np

from labkit.core.errors import InputError, quoted, setting
from labkit.core.types import Complexes, Reals
from labkit.core.units import LARGEST, LENGTHS, LIGHT_SPEED, LINEAR, METRES, RADIANS, unit_named
from labkit.files.table import Table
from labkit.files.wave import Wave, stated_wave, warn_of_clash, warn_of_speck

HEADER = "x,y,z,amplitude,phase_deg"
_WEIGHTS = ("amplitude", "phase", "real", "imag", "weight", "power", "attenuation")
_BARE = {1: "x", 2: "x,y", 3: "x,y,z", 5: "x,y,z,amplitude,phase"}
# In wavelengths. Outside this range, positions with no unit are more likely in metres or mm.
_USUAL_SPACING = (0.1, 10.0)
_LARGEST_ERROR = 0.1  # Amplitudes and phases are hardly ever both under this throughout.
_STATED_UNIT = re.compile(
    r"\b(?:(?:units?|positions?|coordinates|dimensions|lengths?)(?: are)?(?: in)?|in)"
    r"[\s:=,;(\[\"]+(\w+)\b(?![- ]?wave\b)"
)
_DEGREES = r"(?:lat|latitude|lon|long|longitude)(?:\W{0,2}_?deg\W?)?"
_GEOGRAPHIC = re.compile(rf"(?<!from )\b{_DEGREES}[\s,;\"]+{_DEGREES}(?![a-z])\D{{0,40}}$")


class ArrayColumns:
    """Gives a table's columns their meaning, and gathers every doubt for one message."""

    def __init__(self, table: Table, columns: str | Sequence[str] | None) -> None:
        self.table, self.doubts, self.taken = table, list[str](), ""
        self.notes = [n.lower() for n in table.notes if not re.match(r"\W*title:", n, re.I)]
        headings = {each.heading.lower() for each in table.columns}
        self.from_cst = {"magnitude", "phi", "theta", "gamma"} <= headings
        self.from_modeling = {"weight_real", "weight_imag", "weight_mag"} <= headings
        if columns is not None:
            table.name_columns(columns.split(",") if isinstance(columns, str) else columns)
        elif not table.has_header:
            self._name_bare_columns()
        self.roles = {each.role for each in table.columns}
        self._check_columns()

    def positions(self, units: str | None, given: Wave, of_spec: Wave) -> tuple[Reals, Wave]:
        """(N, 3) in wavelengths, and the wave: the spec's, the `given` options' or the file's."""
        table, (frequency, speed) = self.table, given
        axes = {axis: index for axis in range(3) if (index := table.find("xyz"[axis])) is not None}
        values, own = np.zeros((len(table.rows), 3)), np.full((len(table.rows), 3), None)
        for axis, index in axes.items():
            if axis and not any(table.cells(index)):
                continue
            values[:, axis], own[:, axis] = self._read(index, LENGTHS)
        stated = self._stated_unit([table.columns[index].unit for index in axes.values()], units)
        unit = _agreed(stated, units, "units") or ("m" if self.from_modeling else None)
        bare = np.equal(own, None)  # type: ignore[call-overload]
        if unit is None and values[bare].any():
            if doubt := self._unit_doubt(values, frequency or speed, mixed=not bare.all()):
                values_of_units = "m, cm or mm with a frequency, or to wavelengths without"
                self.doubts.append(f"{doubt}: {setting('units', values_of_units)}")
            unit = "wavelengths"
        own[bare] = unit or "wavelengths"
        in_wavelengths = set(own[:, list(axes)].flat) <= {"wavelengths", None}
        if (frequency or speed) and in_wavelengths and not self.doubts:
            raise InputError(
                "The positions are in wavelengths, which say nothing of another frequency, so the "
                f"option {'frequency' if frequency else 'wave_speed'} does not apply: leave it out."
            )
        lengths = sorted(set(own[values != 0]) - {"wavelengths"})
        known = of_spec.otherwise(given)
        in_file = stated_wave(self.notes, known, needed=bool(lengths))
        warn_of_clash(in_file, of_spec, bool(lengths))
        frequency, speed = wave = known.otherwise(in_file)
        if lengths and frequency:
            for name in lengths:
                values[own == name] *= METRES[name] * frequency / (speed or LIGHT_SPEED)
            warn_of_speck(values, frequency, speed)
        elif lengths:
            self.doubts.append(
                f"the positions are in {'metres' if lengths[0] == 'm' else lengths[0]} with no "
                f"frequency: {setting('frequency', 'the design frequency, such as 3.5GHz')}"
            )
        return values, wave

    def weights(self, amplitude_unit: str | None, phase_unit: str | None) -> Complexes:
        """(N,), all 1 for a layout of positions alone."""
        real, imag, whole = map(self.table.find, ("real", "imag", "weight"))
        if whole is not None:
            if any(cell.rstrip(")").endswith(("i", "j")) for cell in self.table.cells(whole)):
                return self._complex(whole) * self._phasors(phase_unit)
            return self._amplitudes(whole, amplitude_unit) * self._phasors(phase_unit)
        size = self.table.find("amplitude" if "amplitude" in self.roles else "power")
        if real is None or imag is None:
            read = self._amplitudes
            if size is None:
                size, read = self.table.find("attenuation"), self._attenuated
            sizes = 1.0 if size is None else read(size, amplitude_unit)
            return sizes * self._phasors(phase_unit)
        weights = self._amplitudes(real, "linear") + 1j * self._amplitudes(imag, "linear")
        if size is not None and "phase" in self.roles:
            doubts = list(self.doubts)
            polar = self._amplitudes(size, amplitude_unit) * self._phasors(phase_unit)
            gap = np.abs(polar - weights)
            if doubts == self.doubts and gap.max() > 0.02 * np.abs(weights).max():
                raise self.table.fault(
                    int(gap.argmax()),
                    size,
                    "amplitude and phase disagree with the real and imaginary parts; keep a pair.",
                )
            self.doubts = doubts
        return weights

    def check_weight_options(self, amplitude_unit: str | None, phase_unit: str | None) -> None:
        """Refuse an option for a column that is not there, and weights that may be none."""
        for name, option, roles in (
            ("amplitude", amplitude_unit, {"amplitude", "weight", "power", "attenuation"}),
            ("phase", phase_unit, {"phase"}),
        ):
            if option and not self.roles & roles:
                raise InputError(
                    f"The file has no column of {name}s, so the option {name}_unit does not apply."
                )
        if "phase" in self.taken and not amplitude_unit and self._ends_in_errors():
            raise InputError(
                "The file has no header, and its last two columns look more like a survey's errors "
                f"than amplitudes and phases: {setting('columns', 'x,y,z,-,-')} to skip them, or "
                "to x,y,z,amplitude,phase."
            )

    def _ends_in_errors(self) -> bool:
        """Errors in x and y are of one size, and take both signs or are all tiny."""
        (first, units), (second, _) = (
            self.table.numbers(self.table.find(role) or 0) for role in ("amplitude", "phase")
        )
        small, large = sorted(np.abs([first, second]).max(axis=1))
        if self.table.count is not None or any(units) or 10 * small < large:
            return False
        return bool(first.min() < 0 < first.max() or large < _LARGEST_ERROR)

    def _amplitudes(self, index: int, option: str | None) -> Reals:
        head = self.table.columns[index]
        is_power = head.role == "power"
        stated = head.unit and ("db" if head.unit == "db" else "linear")
        unit = _agreed(stated, option, "amplitude_unit")
        values, own = self._read(index, ("db", *LINEAR, *["w"] * is_power), gaps=unit == "db")
        units = np.array([each or unit or "linear" for each in own])
        in_db = units == "db"
        for row in np.flatnonzero(np.isnan(values) | (in_db & (values > 600))):
            raise self.table.fault(row, index, "this is no level in dB.")
        if unit is None and not any(own):
            looks_like_db = values.min() < 0 and (is_power or values.max() <= 0)
            if looks_like_db and (len(values) > 1 or is_power):
                self.doubts.append(
                    f"the column {quoted(head.heading)} has no unit and could be in dB: "
                    f"{setting('amplitude_unit', 'db or linear')}"
                )
                return np.abs(values)
        if is_power and (values[~in_db] < 0).any():
            raise self.table.fault(int(values.argmin()), index, "a power cannot be negative.")
        linear = np.where(in_db, 0, values) * [LINEAR.get(each, 1.0) for each in units]
        levels = 10 ** (np.where(in_db, values, 0) / 20)
        return np.where(in_db, levels, np.sqrt(linear) if is_power else linear)

    def _attenuated(self, index: int, option: str | None) -> Reals:
        """The amplitudes that attenuators leave. An infinite attenuation means off."""
        head = self.table.columns[index]
        values, own = self._read(index, ("db",), gaps=True)
        if _agreed(head.unit, option, "amplitude_unit") != "db" and not any(own):
            self.doubts.append(
                f"the column {quoted(head.heading)} is read only in dB, and has no unit: "
                f"{setting('amplitude_unit', 'db')}"
            )
        for row in np.flatnonzero(~(values >= 0)):
            raise self.table.fault(row, index, "an attenuation is 0 dB or more, or inf for off.")
        return 10 ** (-values / 20)

    def _phasors(self, option: str | None) -> Complexes:
        index = self.table.find("phase")
        if index is None:
            return np.ones(len(self.table.rows), complex)
        values, own = self._read(index, tuple(RADIANS))
        by_tool = "deg" if self.from_cst else "rad" if self.table.count is not None else None
        unit = _agreed(self.table.columns[index].unit, option, "phase_unit") or by_tool
        if unit is None and any(
            value and not each for value, each in zip(values, own, strict=True)
        ):
            self.doubts.append(
                f"the phases could be in degrees or radians: {setting('phase_unit', 'deg or rad')}"
            )
        return np.exp(1j * values * [RADIANS[each or unit or "deg"] for each in own])

    def _complex(self, index: int) -> Complexes:
        values = []
        for row, cell in enumerate(self.table.cells(index)):
            try:
                values.append(complex(cell.replace(" ", "").replace("i", "j").replace(",", ".")))
            except ValueError:
                problem = f"{quoted(cell)} is not a complex number like 0.5-0.2j."
                raise self.table.fault(row, index, problem) from None
            if max(abs(values[-1].real), abs(values[-1].imag)) >= LARGEST:
                raise self.table.fault(row, index, f"{quoted(cell)} is too large to compute with.")
        return np.array(values)

    def _read(
        self, index: int, allowed: Sequence[str], gaps: bool = False
    ) -> tuple[Reals, list[str | None]]:
        values, units = self.table.numbers(index, gaps=gaps)
        for wrong in sorted(map(str, set(units) - {None, *allowed})):
            problem = f"the unit {quoted(wrong)} is not one of {', '.join(allowed)}."
            raise self.table.fault(units.index(wrong), index, problem)
        return values, units

    def _stated_unit(self, in_header: list[str | None], option: str | None) -> str | None:
        """The unit for positions that carry none: that of the other axes, or of a note."""
        stated = set(in_header) - {None} or {
            unit
            for note in (() if option else self.notes)
            for word in _STATED_UNIT.findall(note)
            if (unit := unit_named(word)) in LENGTHS and word != "in"
        }
        if len(stated) > 1 and None in in_header:
            raise InputError("The file states several units of length: give each column its own.")
        return stated.pop() if len(stated) == 1 else None

    def _unit_doubt(self, values: Reals, scale: float | None, mixed: bool) -> str | None:
        """Why positions with no unit cannot be taken as wavelengths, as labkit's own are."""
        if mixed:
            return "only some of the positions have a unit"
        if scale:
            return "a frequency or a wave speed is given, but the positions have no unit"
        if self.taken:
            return f"the file has no header, so its columns are read as {self.taken} with no unit"
        if self.from_cst or self.table.count is not None:
            return "the positions have no unit"
        if {"x", "y", "z", "amplitude", "phase"} <= self.roles:
            return None
        if not self.roles & set(_WEIGHTS) and self.roles - {"x", "y", "z"}:
            return "the layout does not say what unit its positions are in"
        spacing = _typical_spacing(values)
        if spacing and not _USUAL_SPACING[0] <= spacing <= _USUAL_SPACING[1]:
            return f"the positions have no unit, and a spacing of {spacing:.3g} wavelengths is odd"
        return None

    def _name_bare_columns(self) -> None:
        table = self.table
        if _GEOGRAPHIC.search("".join(self.notes[-1:])):
            raise InputError("These are latitudes and longitudes: give east and north in metres.")
        numeric = [table.holds_numbers(index) for index in range(len(table.columns))]
        if sum(numeric) not in _BARE or table.unread_header:
            fault = table.unread_header or f"The file has {sum(numeric)} columns and no header"
            raise InputError(
                f"{fault}: head the columns {HEADER}, or "
                f"{setting('columns', 'their names, with - for one to skip')}."
            )
        self.taken = _BARE[sum(numeric)]
        names = iter(self.taken.split(","))
        table.name_columns([next(names) if holds else "-" for holds in numeric])

    def _check_columns(self) -> None:
        table, roles = self.table, self.roles
        skip = setting("columns", "the columns' names, with - for one to skip")
        if "x" not in roles:
            raise InputError("One of the columns must be x.")
        if ("real" in roles) != ("imag" in roles):
            raise InputError("The weights have a real or an imaginary column, but not both.")
        polar = "phase" in roles and bool(roles & {"amplitude", "attenuation"})
        whole = {"y", "z"} <= roles and (polar or "real" in roles)
        sizes = roles & {"amplitude", "power", "real", "weight"}
        if not (whole and sizes & {"amplitude", "real"}):  # Or an attenuation is only a remark.
            sizes |= roles & {"attenuation"}
        if len(sizes) > 1 and sizes & {"weight", "attenuation"}:
            raise InputError(f"Two columns give the weights' sizes: remove one, or {skip}.")
        for each in () if whole else table.unknown():
            raise InputError(
                f"The column {quoted(each.heading)} holds numbers but is none of x, y, z, "
                f"amplitude and phase: rename it, or {skip}."
            )
        for index, each in enumerate(table.columns):
            if each.role == "switch" and len(set(table.cells(index))) > 1:
                raise InputError(
                    f"The column {quoted(each.heading)} seems to switch elements off: remove their "
                    f"rows, or {skip}."
                )
            if each.role != "rotation":
                continue
            if not whole or np.ptp(table.numbers(index)[0]):
                raise InputError(
                    f"The column {quoted(each.heading)} seems to turn the elements, which an "
                    f"array cannot hold: rename it, or {skip}."
                )


def _agreed(stated: str | None, option: str | None, name: str) -> str | None:
    if stated and option and stated != option:
        raise InputError(f"The file says {stated}, but {name} is set to {option}.")
    return stated or option


def _typical_spacing(positions: Reals) -> float | None:
    from scipy.spatial import KDTree

    points = np.unique(positions, axis=0)
    return float(np.median(KDTree(points).query(points, 2)[0][:, 1])) if len(points) > 1 else None
