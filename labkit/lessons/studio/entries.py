"""Who takes part in a comparison, under which label, and what one turn leaves behind."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from labkit.core.array import Array
from labkit.core.coupling import antenna_of
from labkit.core.design import Design
from labkit.core.errors import InputError, choice
from labkit.core.placement import misplaced
from labkit.core.spec import Spec
from labkit.methods.table import METHODS, name_of
from labkit.widgets.headline import ratio_text

Method = str | Callable[..., Array]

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
OWN = "own code"  # The credit of a caller's function.


@dataclass(frozen=True)
class Entry:
    """One method's turn. With no `design`, `note` says why; with one, what it misses.

    `method` is the row's label, and `source` the name or the function that was run.
    """

    method: str
    design: Design | None
    note: str
    seconds: float = 0.0
    source: Method = ""

    @property
    def met(self) -> bool:
        return self.design is not None and not self.note

    @property
    def departure(self) -> str:
        """A sentence for each way in which the method has changed the spec's problem."""
        if self.design is None:
            return ""
        others = _liberties(self.design.array, self.design.spec) if callable(self.source) else []
        return " ".join([*self.design.measured.departures(), *others])

    @property
    def verdict(self) -> str:
        met = "Meets the mask and the limits." if self.departure else "Meets the spec."
        return f"{self.note or met} {self.departure}".strip()

    @property
    def credit(self) -> str:
        """Whose result this is."""
        if callable(name := self.source or self.method):
            return OWN
        method = METHODS[name.removesuffix(PUBLISHED)]
        return method.paper if name.endswith(PUBLISHED) else method.credit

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


@dataclass(frozen=True)
class Section:
    """One spec's part of a table or a figure, best first. A lone spec has no `label`."""

    label: str
    spec: Spec
    entries: Sequence[Entry]
    tolerance_db: float


def label_in(entries: Sequence[Entry], method: Any) -> str:
    """The label that is meant by a label, or by the name or the function behind just one."""
    labels = dict.fromkeys(entry.method for entry in entries)
    behind = list(dict.fromkeys(entry.method for entry in entries if entry.source == method))
    if method in list(labels) or not (behind or callable(method)):
        return choice(method, "method", labels)
    if len(behind) != 1:
        rows = ", ".join(behind or labels)
        raise InputError(f"{name_of(method)} has {len(behind) or 'no'} rows: choose from {rows}.")
    return behind[0]


def labelled_methods(methods: Any) -> dict[str, Method]:
    """One method, several, or a mapping of them, each under a label of its own."""
    if isinstance(methods, Mapping):
        return {_label(label): _method(method) for label, method in methods.items()}
    several = isinstance(methods, Iterable) and not isinstance(methods, str)
    checked = [_method(method) for method in (methods if several else [methods])]
    given = [method for index, method in enumerate(checked) if method not in checked[:index]]
    counts = Counter(map(name_of, given))
    # A name of labkit's is never lent to a function that stands beside that method.
    taken = {name + end for name in given if isinstance(name, str) for end in ("", PUBLISHED)}
    found: dict[str, Method] = {}
    for method in given:
        label = name_of(method)
        if callable(method):
            label = _unused(label + _settings(method) * (counts[label] > 1), {*taken, *found})
        found[label] = method
    return found


def labelled_specs(specs: Any) -> dict[str, Spec]:
    """Several specs, each under its key, its title, or else its number."""
    if isinstance(specs, str) or not isinstance(specs, Iterable):
        specs = [specs]
    found: dict[str, Spec] = {}
    for number, item in enumerate(specs, 1):
        spec = specs[item] if isinstance(specs, Mapping) else item
        if not isinstance(spec, Spec):
            raise InputError(f"Expected a Spec, not {type(spec).__name__}; read_spec opens a file.")
        title = _label(item) if isinstance(specs, Mapping) else spec.title.strip()
        found[_unused(title or f"Spec {number}", found)] = spec
    if not found:
        raise InputError("There is no spec to compare the methods on: give at least one.")
    return found


def _method(method: Any) -> Method:
    if callable(method):
        return method
    if not isinstance(method, str):
        raise InputError(
            f"A method is a name or a function, not {type(method).__name__}. For an array that "
            "you already have, give lambda spec: array."
        )
    choice(method.removesuffix(PUBLISHED), "method", METHODS)
    return method


def _label(label: Any) -> str:
    if not isinstance(label, str) or not label.strip():
        raise InputError(f"A label must be some text, not {label!r}.")
    return label


def _settings(function: Any) -> str:
    """The short keywords of a `partial`, which tell it from others of the same function."""
    keywords = getattr(function, "keywords", {}).items()
    plain = [f"{key}={value}" for key, value in keywords if isinstance(value, int | float | str)]
    return f" ({', '.join(plain)})" if plain else ""


def _unused(label: str, taken: Iterable[str]) -> str:
    unused, number = label, 1
    while unused in taken:
        number += 1
        unused = f"{label} ({number})"
    return unused


def _liberties(array: Array, spec: Spec) -> list[str]:
    """What a caller's array may do to the measure, and labkit's methods never do."""
    antenna = antenna_of(array)
    is_specs = (
        antenna.dipoles == spec.coupling if antenna else array.element in (None, spec.element)
    )
    element = "" if is_specs else "The array brings its own element pattern, not the spec's."
    return [sentence for sentence in (element, misplaced(array, spec)) if sentence]
