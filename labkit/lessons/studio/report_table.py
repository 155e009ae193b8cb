"""The columns of a comparison, and its table for a notebook and for CSV."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from labkit.core.measure import Measurement
from labkit.core.spec import Spec
from labkit.core.units import HERTZ, hertz_text
from labkit.files.cells import text_cell
from labkit.lessons.studio.entries import HEADER, Entry, Section
from labkit.lessons.tables import Table

_LARGEST = 1e6  # A larger figure, as a dynamic range may be, would only widen its column.


@dataclass(frozen=True)
class Column:
    """One figure of every design. `short` heads it in print, and `read` may give None."""

    name: str
    short: str
    unit: str
    read: Callable[[Measurement, float], float | None]  # From the measurement and the seconds.
    decimals: int = 2

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def cell(self, entry: Entry) -> str:
        value = self.read(entry.design.measured, entry.seconds) if entry.design else None
        if value is None or math.isinf(value):
            return ""
        return f"{value:z.{self.decimals}{'f' if value < _LARGEST else 'e'}}"


def columns_for(sections: Sequence[Section]) -> list[Column]:
    """The figures that suit any of the specs. Lengths are in their unit, if they agree on one."""
    specs = [section.spec for section in sections]
    units = {spec.length_unit for spec in specs}
    in_own = len(units) == 1 and units != {"wavelengths"}
    unit = units.pop() if in_own else "λ"
    centres = [spec.frequency for spec in specs if spec.band and spec.frequency]
    hertz = hertz_text(min(centres, default=1)).split()[1]

    def length(figures: Measurement, size: float) -> float:
        return figures.spec.in_units(size) if in_own and figures.spec else size

    def worst_at(figures: Measurement, _: float) -> float | None:
        if not (figures.spec and figures.spec.band and figures.spec.frequency and figures.worst):
            return None
        return figures.worst.ratio * figures.spec.frequency / HERTZ[hertz.lower()]

    places = 3 if unit in ("m", "ft") else 2  # So that a spacing in these keeps its millimetres.
    every = [
        Column("Elements", "N", "", lambda m, _: m.elements, 0),
        Column("Violation", "Violation", "dB", lambda m, _: m.violation_db),
        Column("Worst at", "Worst at", hertz, worst_at, 3),
        Column("Sidelobe level", "SLL", "dB", lambda m, _: m.sidelobe_db),
        Column("Null depth", "Null", "dB", lambda m, _: m.null_depth_db, 1),
        Column("Ripple", "Ripple", "±dB", lambda m, _: m.ripple_db),
        Column("Beamwidth", "HPBW", "°", lambda m, _: m.beamwidth_deg),
        Column("Directivity", "D", "dBi", lambda m, _: m.directivity_dbi),
        Column("Dynamic range", "DRR", "", lambda m, _: m.drr),
        Column("Aperture", "Size", unit, lambda m, _: length(m, m.aperture), places),
        Column("Closest pair", "Gap", unit, lambda m, _: length(m, m.min_spacing), places),
        Column("Time", "Time", "s", lambda _, seconds: seconds),
    ]
    suits = {
        "Worst at": bool(centres),
        "Null depth": any(spec.difference for spec in specs),
        "Ripple": any(region.lower is not None for spec in specs for region in spec.regions),
    }
    return [column for column in every if suits.get(column.name, True)]


def heading(section: Section) -> str:
    """A spec's label, with its band, and its wavelength in its own unit."""
    spec = section.spec
    facts = [band_text(spec)] if spec.band else []
    if spec.length_unit != "wavelengths":
        facts.append(f"λ = {spec.length_text(1)}")
    return (section.label or spec.title or "Comparison") + f" ({', '.join(facts)})" * bool(facts)


def band_text(spec: Spec) -> str:
    low, high = map(hertz_text, spec.band or ())
    return f"{low.removesuffix(high[high.index(' ') :])}–{high}"


def shown_table(sections: Sequence[Section]) -> Table:
    """The table for a notebook. A spec's heading and a design's note each have a line."""
    columns = columns_for(sections)
    rows: list[Sequence[str]] = []
    for section in sections:
        rows += [[heading(section)]] if section.label else []
        for entry in section.entries:
            if entry.design is None:
                rows.append([entry.method, "✗\u00a0no\u00a0array", entry.note])
                continue
            verdict = "✓\u00a0met" if entry.met else "✗\u00a0missed"
            rows.append([entry.method, verdict, entry.credit, *(c.cell(entry) for c in columns)])
            rows += [["", entry.verdict]] if entry.note or entry.departure else []
    header = ["Method", "Verdict", "Credit", *(column.heading for column in columns)]
    return Table("Comparison" if sections[0].label else heading(sections[0]), header, rows)


def csv_table(sections: Sequence[Section]) -> Table:
    """`HEADER` and the verdict, as scripts expect them, and after them the other figures.

    A lone spec gains only those that a band, a difference beam or a unit of length calls for.
    """
    several = bool(sections[0].label)
    left_out = () if several else ("Sidelobe level", "Ripple", "Beamwidth")
    more = [c for c in columns_for(sections) if c.heading not in HEADER and c.name not in left_out]
    rows = [
        [
            *[text_cell(section.label)] * several,
            text_cell(entry.method),
            *entry.cells()[1:],
            text_cell(entry.verdict),
            *(column.cell(entry) for column in more),
        ]
        for section in sections
        for entry in section.entries
    ]
    header = [*["Spec"] * several, *HEADER, "Verdict", *(column.heading for column in more)]
    return Table("Comparison", header, rows)
