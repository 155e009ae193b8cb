"""Several methods, labkit's and a caller's own, run in turn on one spec or on several."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import product
from typing import Any, overload

from labkit.core.design import Progress, Step, silent
from labkit.core.errors import Cancelled, InfeasibleError, InputError, choice, number, positive
from labkit.core.measure import TOLERANCE_DB
from labkit.core.spec import Spec
from labkit.core.violation import conflict
from labkit.lessons.studio.entries import (
    PUBLISHED,
    Entry,
    Method,
    labelled_methods,
    labelled_specs,
)
from labkit.lessons.studio.own_method import own_design
from labkit.lessons.studio.report import Comparison, Comparisons
from labkit.methods import METHODS, synthesize, why_unsuited
from labkit.methods.table import name_of

Methods = Method | Iterable[Method] | Mapping[str, Method]
Options = Mapping[Any, Mapping[str, Any]]


@overload
def compare(spec: Spec, methods: Methods | None = None, **settings: Any) -> Comparison: ...
@overload
def compare(
    spec: Iterable[Spec] | Mapping[str, Spec], methods: Methods | None = None, **settings: Any
) -> Comparisons: ...
def compare(  # type: ignore[misc]
    spec: Spec | Iterable[Spec] | Mapping[str, Spec],
    methods: Methods | None = None,
    *,
    tolerance_db: float = TOLERANCE_DB,
    seconds: float | None = None,
    options: Options | None = None,
    progress: Progress = silent,
    published: bool = True,
) -> Comparisons | Comparison:
    """Run every method, or those given, on one spec or several. One that gives no array says why.

    Parameters
    ----------
    spec : Spec, list of them, or mapping from label to Spec
    methods : name, function, list of them, or mapping from label to either
        A function of your own takes a spec and returns an `Array`.
    seconds : float, optional
        Stops any one method, on any one spec, after about this long.
    options : mapping, optional
        Each method's own, under its label, name or function: ``{"fewest": {"starts": 2000}}``.
        Under ``(spec's label, method)`` they are for that spec alone.
    progress : callable
        If it raises `Cancelled`, what is done is returned.
    published : bool
        A paper's method ends with our own finishing, so it gets a second row, as published.

    Returns
    -------
    Comparisons, or for a lone spec a Comparison
        It shows itself as a table, best first, and has `csv()`, `latex()` and `figure()`. A design
        is ``result[method]``, or with several specs ``result[spec, method]``.

    Examples
    --------
    >>> import numpy as np
    >>> from labkit import line_array, load_case
    >>> compare(load_case("liu-test-range"), ["power-pattern", "collapse"])["power-pattern"]
    Design(power-pattern, 11 elements)
    >>> def hamming(spec):
    ...     return line_array(np.hamming(spec.array.elements))
    >>> short = Spec([{"u": [0.3, 1], "upper": -30}], beam={"u": 0}, array={"elements": 16})
    >>> specs = {"short": short, "long": short.with_array(elements=24)}
    >>> compare(specs, ["chebyshev", hamming])["long", "hamming"]
    Design(hamming, 24 elements)
    """
    tolerance_db = number(tolerance_db, "The tolerance", 0, 100)
    seconds = None if seconds is None else positive(seconds, "The time limit in seconds")
    specs = labelled_specs(spec)
    given = labelled_methods([] if methods is None else methods)
    given = given or labelled_methods(running_order())
    own = _options_by_label(specs, given, {} if options is None else options)
    if isinstance(spec, Spec) and (problem := conflict(spec, tolerance_db)):
        raise InfeasibleError(problem)
    _load_libraries(given.values())
    turns = {label: with_published(s, given) if published else given for label, s in specs.items()}
    whole, parts = _Whole(progress, sum(map(len, turns.values()))), {}
    for label, each in specs.items():
        if problem := conflict(each, tolerance_db):
            entries = [Entry(name, None, problem, source=m) for name, m in turns[label].items()]
        else:
            report = partial(whole, "" if isinstance(spec, Spec) else f"{label}: ")
            entries = list(run(each, turns[label], tolerance_db, seconds, own[label], report))
        whole.done += len(entries)
        parts[label] = replace(ranked(each, entries), label=label, tolerance_db=tolerance_db)
    return replace(parts[label], label="") if isinstance(spec, Spec) else Comparisons(parts)


def with_published(spec: Spec, methods: Methods) -> dict[str, Method]:
    """The methods by label, and then the published form of each that suits the spec, once."""
    given = labelled_methods(methods)
    forms = {
        (METHODS[name].paper, METHODS[name].published): (label + PUBLISHED, name + PUBLISHED)
        for label, name in reversed(given.items())
        if isinstance(name, str) and name in METHODS and METHODS[name].paper
        if not why_unsuited(spec, name)
    }
    fresh = [(k, v) for k, v in forms.values() if k not in given and v not in given.values()]
    return given | dict(reversed(fresh))


def running_order() -> list[str]:
    """The quick classical tapers first, and the search that takes longest last."""
    return sorted(METHODS, key=lambda name: (METHODS[name].notebook, name == "fewest"))


def ranked(spec: Spec, entries: Sequence[Entry]) -> Comparison:
    """The entries best first, and apart from them each published form of one of those."""
    forms = {entry.method + PUBLISHED for entry in entries if not callable(entry.source)}
    ours = [entry for entry in entries if entry.method not in forms]
    theirs = [entry for entry in entries if entry.method in forms]
    return Comparison(spec, tuple(sorted(ours, key=lambda entry: entry.rank)), tuple(theirs))


def run(
    spec: Spec,
    methods: Methods,
    tolerance_db: float,
    seconds: float | None,
    options: Options,
    progress: Progress,
    known: dict[tuple[object, ...], Entry] | None = None,
) -> Iterator[Entry]:
    """Each method's entry in turn. Whole runs are kept in `known`, and taken from there."""
    if problem := conflict(spec, tolerance_db):
        raise InfeasibleError(problem)
    known, stopped = {} if known is None else known, False
    turns = labelled_methods(methods)
    done: list[Entry] = []
    for label, method in turns.items():
        own = options.get(label, {})
        key = spec, label, tolerance_db, repr(own)
        if key in known:
            entry = known[key]
        elif stopped:
            note = _why_unsuited(spec, method) or "Stopped before its turn."
            entry = Entry(label, None, note, source=method)
        else:
            place = Step(len(done), len(turns), label, details={"entries": tuple(done)})
            watch = _Watch(place, seconds, progress)
            entry = _entry(spec, label, method, tolerance_db, own, watch)
            stopped = watch.cancelled
            if not (watch.cancelled or watch.late):
                known[key] = entry
        done.append(entry)
        yield entry


class _Whole:
    """The progress of one spec's turns, passed on as part of all. Once cancelled, it stays so."""

    def __init__(self, progress: Progress, total: int) -> None:
        self.progress, self.total, self.done, self.cancelled = progress, total, 0, False

    def __call__(self, prefix: str, step: Step) -> None:
        if self.cancelled:
            raise Cancelled
        index, message = self.done + step.index, prefix + step.message
        try:
            self.progress(replace(step, index=index, total=self.total, message=message))
        except Cancelled:
            self.cancelled = True
            raise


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


def _options_by_label(
    specs: Mapping[str, Spec], methods: Mapping[str, Method], options: Options
) -> dict[str, dict[str, Any]]:
    """Each spec's options for each row. A narrower key overrides a wider one."""
    if not isinstance(options, Mapping) or not all(
        isinstance(each, Mapping) for each in options.values()
    ):
        raise InputError("options holds each method's own, as in {'fewest': {'starts': 2000}}.")
    found: dict[str, dict[str, Any]] = {label: {} for label in specs}
    for key in sorted(options, key=lambda key: (isinstance(key, tuple), key in methods)):
        is_pair = isinstance(key, tuple) and len(key) == 2
        where, who = ([choice(key[0], "spec", specs)], key[1]) if is_pair else (list(specs), key)
        named = [label for label, method in methods.items() if who in (label, method)]
        if not named and not callable(who):
            choice(who, "method", dict.fromkeys([*methods, *METHODS]))
        elif not named:
            raise InputError(f"There are options for {name_of(who)}, which is not being compared.")
        for spec, label in product(where, named):
            found[spec][label] = found[spec].get(label, {}) | dict(options[key])
    return found


def _load_libraries(methods: Iterable[Method]) -> None:
    """Load the slow libraries before any clock starts, or one method would be charged for them."""
    credits = {METHODS[m.removesuffix(PUBLISHED)].credit for m in methods if isinstance(m, str)}
    if credits:
        import_module("scipy.signal")
    if credits - {"textbook"}:
        import_module("cvxpy")


def _why_unsuited(spec: Spec, method: Method) -> str | None:
    if callable(method):
        return None
    name = method.removesuffix(PUBLISHED)
    return why_unsuited(spec, name, as_published=name != method)


def _entry(
    spec: Spec,
    label: str,
    method: Method,
    tolerance_db: float,
    options: Mapping[str, Any],
    watch: _Watch,
) -> Entry:
    try:
        if problem := _why_unsuited(spec, method):
            return Entry(label, None, problem, source=method)
        watch.began = time.monotonic()  # That has loaded the method's code, which is not its time.
        watch(Step(0, message="starting"))
        if callable(method):
            design = own_design(spec, label, method, options, watch if watch.limit else None)
        else:
            name = method.removesuffix(PUBLISHED)
            given = {"tolerance_db": tolerance_db, "as_published": name != method, **options}
            design = synthesize(spec, name, progress=watch, **given)
        seconds = watch.seconds
        entry = Entry(
            label, design, " ".join(design.measured.misses(tolerance_db)), seconds, method
        )
        entry.cells()  # Measure now, while this is still background work.
    except (Cancelled, InfeasibleError, InputError) as error:
        return Entry(label, None, str(error), watch.seconds, method)
    return entry
