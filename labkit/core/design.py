"""What a method hands back, and how it reports its steps on the way."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from labkit.core.array import Array
from labkit.core.measure import Measurement, measure
from labkit.core.spec import Spec


@dataclass(frozen=True, eq=False)
class Step:
    """One step of a method: number `index` of at most `total`, if that is known.

    `array` is the iterate or the best so far, and `details` whatever else the method has to show.
    """

    index: int
    total: int | None = None
    message: str = ""
    array: Array | None = None
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)


Progress = Callable[[Step], None]
"""A method calls this after each step. Raising `Cancelled` from it stops the method."""


def silent(step: Step) -> None:
    """The progress callback that shows nothing."""


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """An array, the spec it was made for, the steps that led to it, and why the method stopped.

    `reason` is a plain sentence. If the spec is missed, it says what would help. `as_published`
    is true if a paper's method made the array by its `paper.py` alone, with none of our finishing.
    """

    array: Array
    spec: Spec
    method: str
    reason: str
    steps: tuple[Step, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    as_published: bool = False

    def __repr__(self) -> str:
        name = f"{self.method} as published" if self.as_published else self.method
        return f"Design({name}, {len(self.array)} elements)"

    @cached_property
    def measured(self) -> Measurement:
        """The array measured against the spec."""
        return measure(self.array, self.spec)


def unmasked(array: Array, method: str, beam_u: float = 0.0) -> Design:
    """A line array as a design with no mask to meet: its one bound is out of any reach."""
    return Design(array, Spec([{"u": [-1, 1], "upper": 300}], beam={"u": beam_u}), method, "")
