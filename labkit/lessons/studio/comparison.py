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
from labkit.lessons.studio.entries import HEADER, PUBLISHED, Entry, Method, labelled_methods
from labkit.lessons.studio.own_method import own_design
from labkit.lessons.tables import Table
from labkit.methods import METHODS, synthesize, why_unsuited

__all__ = ["HEADER", "PUBLISHED", "Comparison", "Entry", "compare"]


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
    methods: Method | Sequence[Method] | Mapping[str, Method] | None = None,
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
    names = labelled_methods(methods or running_order())
    for name in options or ():
        choice(name, "method", [*names, *METHODS])
    names = with_published(spec, names) if published else names
    return ranked(spec, list(run(spec, names, tolerance_db, seconds, options or {}, progress)))


def with_published(spec: Spec, methods: Sequence[str] | Mapping[str, Method]) -> dict[str, Method]:
    """The methods by label, and then the published form of each that suits the spec, once."""
    given = labelled_methods(methods)
    forms = {
        (METHODS[name].paper, METHODS[name].published): (label + PUBLISHED, name + PUBLISHED)
        for label, name in reversed(given.items())
        if isinstance(name, str) and name in METHODS and METHODS[name].paper
        if not why_unsuited(spec, name)
    }
    return given | dict(reversed(forms.values()))


def running_order() -> list[str]:
    """The quick classical tapers first, and the search that takes longest last."""
    return sorted(METHODS, key=lambda name: (METHODS[name].notebook, name == "fewest"))


def ranked(spec: Spec, entries: Sequence[Entry]) -> Comparison:
    ours = [entry for entry in entries if not entry.method.endswith(PUBLISHED)]
    theirs = [entry for entry in entries if entry.method.endswith(PUBLISHED)]
    return Comparison(spec, tuple(sorted(ours, key=lambda entry: entry.rank)), tuple(theirs))


def run(
    spec: Spec,
    methods: Sequence[str] | Mapping[str, Method],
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
    for name, method in labelled_methods(methods).items():
        own = options.get(name, {})
        key = spec, name, tolerance_db, repr(own)
        if key in known:
            entry = known[key]
        elif stopped:
            entry = Entry(name, None, _why_unsuited(spec, method) or "Stopped before its turn.")
        else:
            place = Step(len(done), len(methods), name, details={"entries": tuple(done)})
            watch = _Watch(place, seconds, progress)
            entry = _entry(spec, name, method, tolerance_db, own, watch)
            stopped = watch.cancelled
            if not (watch.cancelled or watch.late):
                known[key] = entry
        entry = replace(entry, source=method)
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


def _why_unsuited(spec: Spec, name: Method) -> str | None:
    if callable(name):
        return None
    return why_unsuited(spec, name.removesuffix(PUBLISHED), as_published=name.endswith(PUBLISHED))


def _entry(
    spec: Spec,
    name: str,
    method: Method,
    tolerance_db: float,
    options: Mapping[str, Any],
    watch: _Watch,
) -> Entry:
    try:
        if problem := _why_unsuited(spec, method):
            return Entry(name, None, problem)
        watch(Step(0, message="starting"))
        if callable(method):
            design = own_design(spec, method, options, watch if watch.limit else None)
        else:
            given = {"tolerance_db": tolerance_db, "as_published": method.endswith(PUBLISHED)}
            design = synthesize(
                spec, method.removesuffix(PUBLISHED), progress=watch, **given | dict(options)
            )
        seconds = watch.seconds
        entry = Entry(name, design, " ".join(design.measured.misses(tolerance_db)), seconds, method)
        entry.cells()  # Measure now, while this is still background work.
    except (Cancelled, InfeasibleError, InputError) as error:
        return Entry(name, None, str(error), watch.seconds)
    return entry
