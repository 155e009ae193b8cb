"""What `compare` returns: the designs, and their table and figure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from labkit.core.design import Design
from labkit.core.errors import InputError, choice, integer
from labkit.core.measure import TOLERANCE_DB
from labkit.core.spec import Spec
from labkit.lessons.studio.entries import PUBLISHED, Entry, Method, Section, label_in
from labkit.lessons.studio.report_figure import patterns_figure
from labkit.lessons.studio.report_latex import latex_table
from labkit.lessons.studio.report_table import csv_table, shown_table
from labkit.plots.curves import Cut
from labkit.plots.picture import Picture


class _Text(str):
    """Text that a notebook shows as it would be typed, ready to copy."""

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


class _Report:
    """The forms in which a comparison is shown. Each ranks all the rows of a spec together."""

    def _sections(self) -> list[Section]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return shown_table(self._sections())._repr_html_()

    def csv(self) -> str:
        """The table as CSV text."""
        return _Text(csv_table(self._sections()).csv())

    def latex(
        self, caption: str = "", label: str = "", *, columns: Sequence[str] | None = None
    ) -> str:
        """The table as LaTeX text, for a document that uses booktabs and graphicx.

        `label` is the key for ``\\ref``. `columns` chooses the figures and their order, by their
        headings without the unit, as in ``["Elements", "Sidelobe level", "Beamwidth"]``.
        """
        return _Text(latex_table(self._sections(), caption, label, columns))

    def figure(
        self,
        methods: Method | Sequence[Method] | None = None,
        *,
        width: float = 6.0,
        floor_db: float | None = None,
        cut: Cut | Mapping[str, Cut] | None = None,
    ) -> Picture:
        """The patterns on their mask, in a panel for each spec. Its `savefig` writes PDF or PNG.

        `methods` chooses up to eight, and `width` is in inches. `cut` replaces the cut through the
        beam, in every panel or under a spec's label.
        """
        return patterns_figure(self._sections(), methods, width, floor_db, cut)


@dataclass(frozen=True, repr=False)
class Comparison(_Report):
    """The methods' entries, best first, and apart from them those of the papers as published.

    Index it by a label, such as "reweighted-l1" or "reweighted-l1 as published", or by a function,
    to get that design. `label` is the spec's, if it is one of several.
    """

    spec: Spec
    entries: tuple[Entry, ...]
    published: tuple[Entry, ...] = ()
    label: str = ""
    tolerance_db: float = TOLERANCE_DB

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.entries)} methods>"

    def __getitem__(self, method: Method) -> Design:
        label = label_in(self.rows, method)
        entry = next(entry for entry in self.rows if entry.method == label)
        if entry.design is None:
            raise InputError(f"{label} gave no array. {entry.note}")
        return entry.design

    @property
    def rows(self) -> list[Entry]:
        """Every entry, with each paper's own under our version of it."""
        under = {entry.method.removesuffix(PUBLISHED): [entry] for entry in self.published}
        return [row for entry in self.entries for row in (entry, *under.get(entry.method, ()))]

    def _sections(self) -> list[Section]:
        ranking = sorted(self.rows, key=lambda entry: entry.rank)
        return [Section(self.label, self.spec, ranking, self.tolerance_db)]


@dataclass(frozen=True, repr=False)
class Comparisons(_Report):
    """A `Comparison` for each of several specs, under its label.

    ``result[spec, method]`` is a design and ``result[spec]`` a `Comparison`, where `spec` is a
    label, the spec itself or its index. A loop over it gives the labels.
    """

    parts: Mapping[str, Comparison]

    def __repr__(self) -> str:
        return f"<Comparison on {len(self)} spec{'s' * (len(self) != 1)}>"

    def __len__(self) -> int:
        return len(self.parts)

    def __iter__(self) -> Iterator[str]:
        return iter(self.parts)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, tuple) and len(key) == 2:
            return self[key[0]][key[1]]
        parts = list(self.parts.values())
        if isinstance(key, Spec):
            for part in sorted(parts, key=lambda part: part.spec is not key):
                if part.spec == key:
                    return part
            raise InputError(f"{key!r} was not compared: choose from {', '.join(self)}.")
        if isinstance(key, int):
            return parts[integer(key, "The index of a spec", -len(parts), len(parts) - 1)]
        if callable(key) or (key not in list(self) and key in [e.method for e in parts[0].rows]):
            raise InputError(f"Name the spec and then the method: [{parts[0].label!r}, method].")
        return self.parts[choice(key, "spec", list(self))]

    def _sections(self) -> list[Section]:
        return [section for part in self.parts.values() for section in part._sections()]
