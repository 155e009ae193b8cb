"""The exercise checker: it tries a student's work and answers with a hint that fits."""

import copy
import dis
import html
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from labkit.core.errors import LabkitError, choice
from labkit.plots.colors import GREEN, GREY, RED


@dataclass(frozen=True, repr=False)
class Verdict:
    """`passed` is None for an exercise that has not been attempted."""

    passed: bool | None
    message: str

    def __repr__(self) -> str:
        return {True: "✓ ", False: "✗ ", None: ""}[self.passed] + self.message

    def _repr_html_(self) -> str:
        color = {True: GREEN, False: RED, None: GREY}[self.passed]
        style = f"border-left:4px solid {color};padding-left:8px"
        return f'<p style="{style}">{html.escape(repr(self))}</p>'


_UNTRIED = Verdict(None, "Not attempted yet: replace the ... and run the cell again.")
_NO_RETURN = "Your function ran, but returned nothing: does it end with `return`?"


def close(got: Any, wanted: Any) -> bool:
    """Equal in shape, and in value to about six digits."""
    scale = np.abs(wanted).max(initial=0)
    return np.shape(got) == np.shape(wanted) and np.allclose(
        got, wanted, rtol=1e-6, atol=1e-7 * scale
    )


@dataclass(frozen=True)
class FunctionExercise:
    """Write a function that agrees with `solution` on every tuple of arguments from `inputs()`.

    `mistakes` maps a hint to a function that makes the mistake; a student's function that agrees
    with it gets that hint, and any other wrong one gets `hint`.
    """

    solution: Callable[..., Any]
    inputs: Callable[[], Sequence[tuple[Any, ...]]]
    hint: str
    mistakes: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    agree: Callable[[Any, Any], bool] = close

    def check(self, function: Any) -> Verdict:
        if not callable(function):
            return Verdict(False, "Pass the function itself, without calling it.")
        inputs = self.inputs()
        try:
            results = [function(*copy.deepcopy(arguments)) for arguments in inputs]
        except NotImplementedError:
            return _UNTRIED
        except Exception as error:
            return Verdict(
                False, f"Your function raised {type(error).__name__}: {error}. {self.hint}"
            )
        if all(result is ... for result in results):
            return _UNTRIED
        if all(result is None for result in results):
            return _UNTRIED if _is_stub(function) else Verdict(False, _NO_RETURN)
        right = self._agreement(results, self.solution, inputs)
        if all(right):
            return Verdict(True, f"Correct on all {len(inputs)} inputs.")
        for hint, mistake in self.mistakes.items():
            if all(self._agreement(results, mistake, inputs)):
                return Verdict(False, hint)
        first = right.index(False)
        shapes = _shape(results[first]), _shape(self.solution(*inputs[first]))
        if None not in shapes and shapes[0] != shapes[1]:
            return Verdict(
                False, f"Your result has shape {shapes[0]}, not {shapes[1]}. {self.hint}"
            )
        return Verdict(False, f"Right on {sum(right)} of {len(inputs)} inputs. {self.hint}")

    def _agreement(
        self, results: Sequence[Any], other: Callable[..., Any], inputs: Sequence[tuple[Any, ...]]
    ) -> list[bool]:
        def same(result: Any, arguments: tuple[Any, ...]) -> bool:
            try:
                return bool(self.agree(result, other(*copy.deepcopy(arguments))))
            except (TypeError, ValueError, AttributeError, IndexError):  # Not even the right kind.
                return False

        return [same(*pair) for pair in zip(results, inputs, strict=True)]


@dataclass(frozen=True)
class DesignExercise:
    """Hand in an object of one `kind`. `judge` returns what is wrong with it, as sentences."""

    kind: type
    judge: Callable[[Any], Sequence[str]]
    praise: str = "That meets the brief."

    def check(self, answer: Any) -> Verdict:
        if answer is None or answer is ...:
            return _UNTRIED
        if not isinstance(answer, self.kind):
            return Verdict(
                False, f"Hand in a value of type {self.kind.__name__}, not {type(answer).__name__}."
            )
        try:
            faults = self.judge(answer)
        except LabkitError as error:
            faults = [str(error)]
        return Verdict(False, " ".join(faults)) if faults else Verdict(True, self.praise)


Exercises = Mapping[str, FunctionExercise | DesignExercise]


def checker(exercises: Exercises) -> Callable[[str, Any], Verdict]:
    """A lesson's `check` function."""

    def check(name: str, answer: Any) -> Verdict:
        """Try your answer to the exercise `name`, and say what is right or what to look at."""
        return exercises[choice(name, "exercise", exercises)].check(answer)

    return check


def _is_stub(function: Any) -> bool:
    """Whether a function's body does nothing, as with `...`, `pass` or a docstring alone."""
    if not hasattr(function, "__code__"):
        return False
    steps = dis.get_instructions(function)
    return all(re.match("RESUME|NOP|RETURN_|LOAD_CONST", step.opname) for step in steps)


def _shape(value: Any) -> tuple[int, ...] | None:
    try:
        return np.shape(value)
    except ValueError:
        return None
