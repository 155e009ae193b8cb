"""What a method hands back, and how it reports its steps on the way."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from labkit.core.array import Array
from labkit.core.measure import Measurement, measure
from labkit.core.spec import Spec


@dataclass(frozen=True, eq=False)
class Step:
    """One step of a method, as its `progress` callback gets it and its `Design` keeps it.

    Attributes
    ----------
    index, total : int
        It is number `index` of at most `total`, which is None if that is not known.
    message : str
        A few words for a progress bar.
    array : Array or None
        The iterate, or the best array so far.
    details : mapping
        Whatever else the method has to show.

    Examples
    --------
    >>> import labkit as lk
    >>> steps = []
    >>> spec = lk.load_case("azevedo-flat-top")
    >>> design = lk.synthesize(spec, "sample-phases", progress=steps.append)
    >>> steps[-1].array
    Array(16 elements on a line, 7.5 wavelengths across)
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
    """What `synthesize` returns. It may miss its spec, so ask ``design.measured.meets()``.

    Attributes
    ----------
    array : Array
        The positions and weights.
    spec, method
        What it was made for, and the name of the method that made it.
    reason : str
        Why the method stopped. If the spec is missed, it says what would help.
    steps : tuple of Step
        The steps that led to it.
    details : mapping
        Whatever else the method found; its own help lists the keys.
    as_published : bool
        Whether a paper's method made it by its `paper.py` alone, with none of our finishing.

    Examples
    --------
    >>> import labkit as lk
    >>> spec = lk.Spec([{"u": [0.2, 1], "upper": -30}], beam={"u": 0}, array={"elements": 16})
    >>> design = lk.synthesize(spec, "uniform")
    >>> design, design.measured.meets()
    (Design(uniform, 16 elements), False)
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
        """The `Measurement` of the array against the spec."""
        return measure(self.array, self.spec)


def unmasked(array: Array, method: str, beam_u: float = 0.0) -> Design:
    """A line array as a design with no mask to meet: its one bound is out of any reach."""
    return Design(array, Spec([{"u": [-1, 1], "upper": 300}], beam={"u": beam_u}), method, "")
