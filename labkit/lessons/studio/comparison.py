"""Every method on one mask, side by side."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import Cancelled, InfeasibleError, InputError, choice, number, positive
from labkit.core.measure import TOLERANCE_DB
from labkit.core.spec import Spec
from labkit.core.violation import conflict
from labkit.files.cells import text_cell
from labkit.lessons.tables import Table
from labkit.methods import METHODS, synthesize, why_unsuited
from labkit.widgets.app import ratio_text

HEADER = (
    "Method",
    "Elements",
    "Violation (dB)",
    "Dynamic range",
    "Directivity (dBi)",
    "Time (s)",
    "Aperture (λ)",
    "Closest pair (λ)",
    "Credit",
)
PUBLISHED = " as published"  # After a method's name, it names the paper's method alone.


@dataclass(frozen=True)
class Entry:
    """One method's turn. With no `design`, `note` says why; with one, what it misses."""

    method: str
    design: Design | None
    note: str
    seconds: float = 0.0

    @property
    def met(self) -> bool:
        return self.design is not None and not self.note

    @property
    def departure(self) -> str:
        """A sentence if the method has not kept the spec's count of elements."""
        return " ".join(self.design.measured.departures()) if self.design else ""

    @property
    def verdict(self) -> str:
        met = "Meets the mask and the limits." if self.departure else "Meets the spec."
        return f"{self.note or met} {self.departure}".strip()

    @property
    def credit(self) -> str:
        """Whose result this is."""
        method = METHODS[self.method.removesuffix(PUBLISHED)]
        return method.paper if self.method.endswith(PUBLISHED) else method.credit

    @property
    def rank(self) -> tuple[float, ...]:
        """Those that meet the spec come first, by size; then the rest, by how far they miss.

        One that chose its own count solved another problem, and follows those that kept the spec's.
        """
        if self.design is None:
            return (2,)
        figures = self.design.measured
        miss = round(figures.violation_db or 0, 4)
        return (0, bool(self.departure), figures.elements, miss) if self.met else (1, miss)

    def cells(self) -> tuple[str, ...]:
        """The figures under `HEADER`, or blanks."""
        if self.design is None:
            return (self.method, *[""] * (len(HEADER) - 1))
        figures = self.design.measured
        return (
            self.method,
            str(figures.elements),
            f"{round(figures.violation_db or 0, 2) + 0:.2f}",
            ratio_text(figures.drr),
            f"{figures.directivity_dbi:.2f}",
            f"{self.seconds:.2f}",
            f"{figures.aperture:.2f}",
            f"{figures.min_spacing:.2f}" if figures.elements > 1 else "",
            self.credit,
        )


@dataclass(frozen=True, repr=False)
class Comparison:
    """The methods' entries, best first, and apart from them those of the papers as published.

    Index it by a name, such as "reweighted-l1" or "reweighted-l1 as published", to get that design.
    """

    spec: Spec
    entries: tuple[Entry, ...]
    published: tuple[Entry, ...] = ()

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.entries)} methods>"

    def __getitem__(self, method: str) -> Design:
        entries = {entry.method: entry for entry in self.rows}
        entry = entries[choice(method, "method", entries)]
        if entry.design is None:
            raise InputError(f"{method} gave no array. {entry.note}")
        return entry.design

    @property
    def rows(self) -> list[Entry]:
        """Every entry, with each paper's own under our version of it."""
        place = {entry.method: index for index, entry in enumerate(self.entries)}
        every = (*self.entries, *self.published)
        return sorted(every, key=lambda entry: place[entry.method.removesuffix(PUBLISHED)])

    def _repr_html_(self) -> str:
        return self._table(str)._repr_html_()

    def csv(self) -> str:
        """The table as CSV text."""
        return self._table(text_cell).csv()

    def _table(self, text: Callable[[str], str]) -> Table:
        rows = [(*entry.cells(), text(entry.verdict)) for entry in self.rows]
        return Table(self.spec.title or "Comparison", (*HEADER, "Verdict"), rows)


def compare(
    spec: Spec,
    methods: Sequence[str] | None = None,
    *,
    tolerance_db: float = TOLERANCE_DB,
    seconds: float | None = None,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    progress: Progress = silent,
    published: bool = True,
) -> Comparison:
    """Run every method, or those named, on one spec. One that does not suit it says why.

    A paper's method ends with our own finishing, so it gets a second row, as published, unless
    `published` is False. `seconds` stops any one method after about that long, and `options` holds
    each method's own, as in ``{"fewest": {"starts": 2000}}``. If `progress` raises `Cancelled`,
    what is done is returned.

    >>> from labkit import load_case
    >>> compare(load_case("liu-test-range"), ["power-pattern", "collapse"])["power-pattern"]
    Design(power-pattern, 11 elements)
    """
    tolerance_db = number(tolerance_db, "The tolerance", 0, 100)
    seconds = None if seconds is None else positive(seconds, "The time limit in seconds")
    names = [methods] if isinstance(methods, str) else methods or running_order()
    for name in (*names, *(options or ())):
        choice(name, "method", METHODS)
    names = with_published(spec, names) if published else names
    return ranked(spec, list(run(spec, names, tolerance_db, seconds, options or {}, progress)))


def with_published(spec: Spec, names: Sequence[str]) -> list[str]:
    """The methods, and then the published form of each that suits the spec, once."""
    forms = {
        (METHODS[name].paper, METHODS[name].published): name + PUBLISHED
        for name in reversed(names)
        if METHODS[name].paper and not why_unsuited(spec, name)
    }
    return [*names, *reversed(forms.values())]


def running_order() -> list[str]:
    """The quick classical tapers first, and the search that takes longest last."""
    return sorted(METHODS, key=lambda name: (METHODS[name].notebook, name == "fewest"))


def ranked(spec: Spec, entries: Sequence[Entry]) -> Comparison:
    ours = [entry for entry in entries if not entry.method.endswith(PUBLISHED)]
    theirs = [entry for entry in entries if entry.method.endswith(PUBLISHED)]
    return Comparison(spec, tuple(sorted(ours, key=lambda entry: entry.rank)), tuple(theirs))


def run(
    spec: Spec,
    methods: Sequence[str],
    tolerance_db: float,
    seconds: float | None,
    options: Mapping[str, Mapping[str, Any]],
    progress: Progress,
    known: dict[tuple[object, ...], Entry] | None = None,
) -> Iterator[Entry]:
    """Each method's entry in turn. Whole runs are kept in `known`, and taken from there."""
    if not isinstance(spec, Spec):
        raise InputError(f"Expected a Spec, not {type(spec).__name__}; read_spec opens a file.")
    if problem := conflict(spec, tolerance_db):
        raise InfeasibleError(problem)
    known, stopped = {} if known is None else known, False
    done: list[Entry] = []
    for name in methods:
        own = options.get(name, {})
        key = spec, name, tolerance_db, repr(own)
        if key in known:
            entry = known[key]
        elif stopped:
            entry = Entry(name, None, _why_unsuited(spec, name) or "Stopped before its turn.")
        else:
            place = Step(len(done), len(methods), name, details={"entries": tuple(done)})
            watch = _Watch(place, seconds, progress)
            entry = _entry(spec, name, tolerance_db, own, watch)
            stopped = watch.cancelled
            if not (watch.cancelled or watch.late):
                known[key] = entry
        done.append(entry)
        yield entry


class _Watch:
    """One method's progress, passed on as part of the whole, with a limit on its time."""

    def __init__(self, place: Step, limit: float | None, progress: Progress) -> None:
        self.place, self.limit, self.progress = place, limit, progress
        self.began, self.cancelled, self.late = time.monotonic(), False, False

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def __call__(self, step: Step) -> None:
        try:
            self.progress(replace(self.place, message=f"{self.place.message}: {step.message}"))
        except Cancelled:
            self.cancelled = True
            raise Cancelled("Stopped before it had an array.") from None
        if self.limit and self.seconds > self.limit:
            self.late = True
            raise Cancelled(f"It had no array after {self.limit:g} s.")


def _why_unsuited(spec: Spec, name: str) -> str | None:
    return why_unsuited(spec, name.removesuffix(PUBLISHED), as_published=name.endswith(PUBLISHED))


def _entry(
    spec: Spec, name: str, tolerance_db: float, options: Mapping[str, Any], watch: _Watch
) -> Entry:
    try:
        if problem := _why_unsuited(spec, name):
            return Entry(name, None, problem)
        watch(Step(0, message="starting"))
        method = name.removesuffix(PUBLISHED)
        given = {"tolerance_db": tolerance_db, "as_published": method != name, **options}
        design = synthesize(spec, method, progress=watch, **given)
        seconds = watch.seconds
        entry = Entry(name, design, " ".join(design.measured.misses(tolerance_db)), seconds)
        entry.cells()  # Measure now, while this is still background work.
    except (Cancelled, InfeasibleError, InputError) as error:
        return Entry(name, None, str(error), watch.seconds)
    return entry
