"""What a sheet of homework holds, and how each kind of problem is judged.

A module in sheets/ has two functions, and sheets/liu.py is the pattern to copy:

    draw(random: np.random.Generator) -> Record    One student's numbers, as plain JSON.
    sheet(record: Record) -> Sheet                 That student's problems.

`sheet` runs again at marking, so it must be quick and depend on the record alone. For random
hidden inputs, draw a "seed" into the record.

A `solution` is a function at the top level of the module, which takes the student's numbers as
arguments. Its source goes into the model notebook, together with every import, constant and
function of the module that it names. Prose is Markdown, and its common indentation is removed.

To try an answer without nbgrader, call `sheet.coding[0].mark(function)` or
`sheet.design.mark(*values)`. Each gives a `Mark`.
"""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from labkit.lessons.exercises import close
from marking.plain import outcome, unpack

Record = dict[str, Any]
Arguments = tuple[Any, ...]
Outcome = Mapping[str, Any]  # What `plain.outcome` gives.


@dataclass(frozen=True)
class Mark:
    earned: float
    hint: str


def same(got: Any, wanted: Any, arguments: Arguments) -> bool:
    """Equal in shape, and in value to about six digits. A tuple is compared part by part."""
    if isinstance(wanted, tuple):
        return all(same(*pair, arguments) for pair in zip(got, wanted, strict=True))
    return close(got, wanted)


def same_but_for_phase(got: Any, wanted: Any, arguments: Arguments) -> bool:
    """The same, once a common phase is taken out."""
    return close(got * np.exp(1j * np.angle(np.vdot(got, wanted))), wanted)


def same_but_for_scale(got: Any, wanted: Any, arguments: Arguments) -> bool:
    """The same, once a common complex factor is taken out."""
    return close(got * np.vdot(got, wanted) / np.vdot(got, got), wanted)


@dataclass(frozen=True)
class Slip:
    """A usual mistake. An answer that agrees with `function` on every input gets this hint."""

    function: Callable[..., Any]
    hint: str
    marks: float = 1


@dataclass(frozen=True)
class Coding:
    """The student writes a function with the name and the arguments of `solution`.

    `example` is one call of it, as source that may use `np`. The handout shows it with its result.
    `inputs` are hidden: at least four tuples of plain arguments, whose right results differ.
    `agree(got, wanted, arguments)` judges one result. `got` is an array if it can be one, and
    otherwise a list. If `agree` trips over the wrong shape or type, the result counts as wrong.

    Marks go by the share of inputs that are right, rounded down to a half, or by a slip if that
    gives more. One right input alone earns nothing, and nor does a constant result.
    """

    marks: ClassVar[int] = 3
    title: str
    prose: str
    solution: Callable[..., Any]
    example: str
    inputs: Sequence[Arguments]
    hint: str
    slips: Sequence[Slip] = ()
    agree: Callable[[Any, Any, Arguments], Any] = same

    def mark(self, function: Callable[..., Any]) -> Mark:
        calls = [partial(function, *copy.deepcopy(arguments)) for arguments in self.inputs]
        return self.mark_outcomes([outcome(call, "Your result") for call in calls])

    def mark_outcomes(self, outcomes: Sequence[Outcome]) -> Mark:
        """The mark for one outcome from each input."""
        right = self._agreement(outcomes, self.solution)
        if all(right):
            return Mark(self.marks, f"Correct on all {len(right)} inputs.")
        first = right.index(False)
        fault = self._fault(outcomes[first], self.inputs[first])
        if all(each == outcomes[0] for each in outcomes):
            fault = fault or "Your function gives the same result for every input."
            return Mark(0, f"{fault} {self.hint}")
        earned = 2 * self.marks * sum(right) // len(right) / 2 if sum(right) > 1 else 0
        for slip in self.slips:
            if all(self._agreement(outcomes, slip.function)):
                return Mark(max(earned, slip.marks), slip.hint)
        count = f"Right on {sum(right)} of {len(right)} inputs."
        return Mark(earned, " ".join(filter(None, [count, fault, self.hint])))

    def _agreement(self, outcomes: Sequence[Outcome], other: Callable[..., Any]) -> list[bool]:
        def agrees(result: Outcome, arguments: Arguments) -> bool:
            if result.get("value") is None:
                return False
            with np.errstate(all="ignore"):
                wanted = other(*copy.deepcopy(arguments))
                try:
                    return bool(self.agree(_tidy(unpack(result["value"])), wanted, arguments))
                except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError):
                    return False

        return [agrees(*pair) for pair in zip(outcomes, self.inputs, strict=True)]

    def _fault(self, result: Outcome, arguments: Arguments) -> str:
        """What is wrong with the form of a result, if anything is."""
        if "fault" in result:
            return result["fault"].rstrip(".") + "."
        got = _tidy(unpack(result["value"]))
        wanted = _tidy(self.solution(*copy.deepcopy(arguments)))
        if got is None:
            return "Your function returned nothing: does it end with `return`?"
        if not isinstance(wanted, np.ndarray):
            return ""
        if not isinstance(got, np.ndarray):
            return "Your result is not a number or an array of numbers."
        if got.shape != wanted.shape:
            return f"Your result has shape {got.shape}, not {wanted.shape}."
        return "Your result holds NaN." if np.isnan(got).any() else ""


class Unfit(Exception):
    """A design earns nothing, for the reason given. A judge raises it for a trivial design."""


@dataclass(frozen=True)
class Variable:
    """A name that the student leaves a part of the design in.

    `shape` is () for one number. A letter in it is any length above zero, and stands for the same
    length in all the design's variables.
    """

    name: str
    meaning: str
    shape: tuple[int | str, ...] = ("n",)
    real: bool = False

    def read(self, result: Outcome, lengths: dict[str, int]) -> np.ndarray:
        """A finite array of this shape, or `Unfit`. The letters' `lengths` are filled in."""
        if "fault" in result:
            raise Unfit(result["fault"])
        value = _tidy(unpack(result["value"]))
        if not isinstance(value, np.ndarray) or not value.size:
            raise Unfit(f"`{self.name}` must hold numbers: {self.meaning}.")
        if not np.isfinite(value).all():
            raise Unfit(f"`{self.name}` holds NaN or infinity.")
        if self.real and np.abs(value.imag).max() > 1e-9 * np.abs(value).max():
            raise Unfit(f"`{self.name}` must be real.")
        if value.ndim > len(self.shape):  # A column is as good as a list.
            value = value.squeeze()
        for size, found in zip(self.shape, value.shape, strict=False):
            if isinstance(size, str):
                lengths.setdefault(size, found)
        shape = tuple(lengths.get(n, n) if isinstance(n, str) else n for n in self.shape)
        if value.shape != shape:
            raise Unfit(f"`{self.name}` has shape {value.shape}, not {shape}: {self.meaning}.")
        return value.real.astype(float) if self.real else value.astype(complex)


@dataclass(frozen=True)
class Part:
    """One demand on a design. The hint, shown if it is not met, says by how much it is missed."""

    marks: float
    met: bool | np.bool_
    hint: str


@dataclass(frozen=True)
class Design:
    """The student leaves a design in `variables`.

    `solution(**given)` returns their values, in order (or the value, if there is only one).
    The handout does not show `given`. It shows `starter`, code that opens the answer's cell, such
    as a table of the student's data. `judge` takes the values, as finite float or complex arrays of
    the stated shapes and not all zero, and returns parts whose marks add up to 4.
    """

    marks: ClassVar[int] = 4
    title: str
    prose: str
    variables: Sequence[Variable]
    solution: Callable[..., Any]
    given: Mapping[str, Any]
    judge: Callable[..., Sequence[Part]]
    starter: str = ""

    def model(self) -> tuple[Any, ...]:
        """The model answer's values, one for each variable."""
        values = self.solution(**copy.deepcopy(self.given))
        return tuple(values) if len(self.variables) > 1 else (values,)

    def mark(self, *values: Any) -> Mark:
        pairs = zip(self.variables, values, strict=True)
        return self.mark_outcomes([outcome(partial(copy.copy, v), f"`{n.name}`") for n, v in pairs])

    def mark_outcomes(self, outcomes: Sequence[Outcome]) -> Mark:
        """The mark for one outcome from each variable."""
        lengths: dict[str, int] = {}
        try:
            values = [v.read(o, lengths) for v, o in zip(self.variables, outcomes, strict=True)]
            if not any(value.any() for value in values):
                raise Unfit("The design is all zeros.")
            with np.errstate(all="ignore"):
                parts = self.judge(*values)
        except Unfit as reason:
            return Mark(0, str(reason))
        if sum(part.marks for part in parts) != self.marks:
            raise ValueError(f"The parts of '{self.title}' do not add up to {self.marks} marks.")
        hint = " ".join(part.hint for part in parts if not part.met) or "That meets the brief."
        return Mark(sum(part.marks for part in parts if part.met), hint)


@dataclass(frozen=True)
class Written:
    """A derivation or an explanation. `rubric` is (marks, criterion) pairs, which add up to 5."""

    marks: ClassVar[int] = 5
    title: str
    prose: str
    answer: str
    rubric: Sequence[tuple[float, str]]

    def __post_init__(self) -> None:
        if sum(marks for marks, _ in self.rubric) != self.marks:
            raise ValueError(f"The rubric of '{self.title}' does not add up to {self.marks} marks.")


@dataclass(frozen=True)
class Sheet:
    """`lesson` is the notebook's name, such as "01-liu".

    `opening` gives the motive and the sheet's conventions. The handout adds the general
    instructions, each problem's number and marks, and a first cell that imports `np` and `lk`.
    """

    title: str
    lesson: str
    opening: str
    coding: tuple[Coding, Coding]
    design: Design
    written: Written


def _tidy(value: Any) -> Any:
    """An array if the value is numbers in a regular shape, and otherwise a list of tidy parts."""
    try:
        if (array := np.asarray(value)).dtype.kind in "biufc":
            return array
    except ValueError:
        pass
    return [_tidy(each) for each in value] if isinstance(value, list | tuple) else value
