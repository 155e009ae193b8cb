"""The spec: a mask, the direction that is 0 dB, and what is known of the array."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.beam import Beam
from labkit.core.dipoles import Dipoles
from labkit.core.element import Element, element_field, height
from labkit.core.errors import InputError, choice, finite_uv, integer, record
from labkit.core.field import to_db
from labkit.core.layout import Layout
from labkit.core.region import Region
from labkit.core.sampling import samples
from labkit.core.types import Reals

MAX_REGIONS = 1000
_DIMS = {"line": 1, "plane": 2}
ADJECTIVES = {"line": "line", "plane": "planar"}


@dataclass(frozen=True, init=False, repr=False)
class Spec:
    """What a design must meet: a mask, and what is known of the array. It cannot be changed.

    Each record in it may be given as a dictionary of its keys, as in a spec file.

    Parameters
    ----------
    regions : list of Region
        The mask: all on a line, or all on a plane. Where they overlap all apply, and a direction
        in none is free.
    beam : Beam, optional
        The direction that is 0 dB. With none, a pattern gets the gain that fits the mask best, and
        the mask needs both a lower and an upper bound.
    array : Layout, optional
        The line or lattice to weight, and the hardware's limits.
    element : callable g(u, v, w), optional
        The pattern of every element. The mask then bounds the array factor times it.
    coupling : Dipoles, optional
        In place of `element`: dipoles that feel each other. The weights are then voltages.

    Examples
    --------
    >>> spec = Spec([{"u": [0.2, 1], "upper": -30}], beam={"u": 0}, array={"elements": 16})
    >>> spec
    Spec('', line mask of 1 region)
    >>> lower, upper = spec.bounds_db([0.1, 0.5])
    >>> upper.tolist()
    [inf, -30.0]
    """

    regions: tuple[Region, ...]
    beam: Beam | None
    array: Layout
    title: str
    element: Element | None
    coupling: Dipoles | None

    def __init__(
        self,
        regions: Sequence[Region | Mapping[str, Any]],
        beam: Beam | Mapping[str, Any] | None = None,
        array: Layout | Mapping[str, Any] | None = None,
        title: str = "",
        element: Element | None = None,
        coupling: Dipoles | Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(title, str):
            raise InputError(f"title must be text, not {title!r}.")
        if element is not None and not callable(element):
            raise InputError("element must be a callable g(u, v, w).")
        object.__setattr__(self, "regions", _regions(regions))
        object.__setattr__(self, "beam", None if beam is None else record(Beam, beam, "beam"))
        object.__setattr__(self, "array", record(Layout, {} if array is None else array, "array"))
        object.__setattr__(self, "title", title)
        object.__setattr__(self, "element", element)
        dipoles = None if coupling is None else record(Dipoles, coupling, "coupling")
        object.__setattr__(self, "coupling", dipoles)
        self._check_whole()

    def __repr__(self) -> str:
        kind, count = ADJECTIVES[self.kind], len(self.regions)
        return f"Spec({self.title!r}, {kind} mask of {count} region{'s' * (count != 1)})"

    @property
    def kind(self) -> str:
        """What the mask's regions lie on: "line" or "plane"."""
        return self.regions[0].kind

    @property
    def dims(self) -> int:
        """How many of u, v and w the mask looks at."""
        return _DIMS[self.kind]

    @property
    def is_planar(self) -> bool:
        """Whether the mask is of rings and boxes, and so bounds both u and v."""
        return self.regions[0].is_planar

    def replace(self, **changes: Any) -> Spec:
        """A copy with other `regions`, `beam`, `array`, `title`, `element` or `coupling`."""
        return record(Spec, vars(self) | changes, "the spec")

    def with_array(self, **changes: Any) -> Spec:
        """A copy with some keys of `array` changed, as `Layout` names them; None removes a limit.

        >>> Spec([{"u": [0.2, 1], "upper": -30}], {"u": 0}).with_array(max_drr=5).array.max_drr
        5.0
        """
        if changes.get("outline", "rectangle") != "rectangle":
            changes = {"size": None} | changes
        return self.replace(array=vars(self.array) | changes)

    def bounds_db(self, u: ArrayLike, v: ArrayLike = 0.0) -> tuple[Reals, Reals]:
        """The tightest (lower, upper) bounds in dB, in the broadcast shape of u and v.

        They are −inf and +inf where there is none.
        """
        u, v = finite_uv(u, v)
        lower, upper = np.full(u.shape, -np.inf), np.full(u.shape, np.inf)
        for region in self.regions:
            inside = region.contains(u, v)
            where = u[inside], v[inside]
            if region.lower is not None:
                lower[inside] = np.maximum(lower[inside], region.bound_db("lower", *where))
            if region.upper is not None:
                upper[inside] = np.minimum(upper[inside], region.bound_db("upper", *where))
        return lower, upper

    def element_db(self, u: ArrayLike, v: ArrayLike = 0.0) -> Reals:
        """The element's level in dB, in the broadcast shape of u and v.

        Subtract it from the bounds to bound the array factor alone.
        """
        u, v = finite_uv(u, v)
        if self.element is None:
            return np.zeros(u.shape)
        return to_db(element_field(self.element, u, v, height(u, v)))

    def samples(self, step: float) -> tuple[Reals, Reals]:
        """Directions (u, v) at most `step` apart that cover every region and its edges.

        On the edges of very many planar regions they are further apart.
        """
        return samples(self.regions, step)

    def direction_text(self, u: float, v: float = 0.0) -> str:
        """A direction in the spec's own terms, for a message."""
        if self.is_planar:
            return f"u = {u:z.3f}, v = {v:z.3f}"
        return f"θ = {np.degrees(np.arccos(u)):.1f}°" if abs(u) <= 1 else f"u = {u:.3f}"

    def _check_whole(self) -> None:
        if self.coupling and self.element is not None:
            raise InputError(
                "A spec has coupling or an element, not both: the dipoles have their own."
            )
        if len({region.kind for region in self.regions}) > 1:
            raise InputError("A mask cannot mix line regions (theta, u) with rings and boxes.")
        if self.beam is None:
            if all(region.lower is None for region in self.regions):
                raise InputError(
                    "A spec needs a beam or a region with a lower bound, or silence would meet it."
                )
            if all(region.upper is None for region in self.regions):
                raise InputError(
                    "A spec needs a beam or a region with an upper bound, or any array meets it."
                )
        elif self.is_planar and self.beam.theta is not None:
            raise InputError("A planar spec gives its beam as u and v, not theta.")
        elif not self.is_planar and self.beam.v:
            raise InputError("A line spec's beam has no v: give theta or u alone.")
        if self.is_planar and self.array.spacing == "best":
            raise InputError('array.spacing = "best" needs a line mask, of theta or u regions.')
        if not self.is_planar and self.array.lattice:
            key = "size" if self.array.size else "lattice"
            raise InputError(f"array.{key} needs a planar mask, of ring or box regions.")


def spec_from_dict(table: Mapping[str, Any]) -> Spec:
    """The spec of a parsed spec file."""
    for key in table:
        choice(key, "key", ("title", "beam", "regions", "array", "coupling"))
    return record(Spec, table, "the spec", ["regions"])


def spec_to_dict(spec: Spec) -> dict[str, Any]:
    """The keys of the spec file that are set. The element pattern is not among them."""
    table = {
        "title": spec.title or None,
        "beam": spec.beam and _set_keys(vars(spec.beam)),
        "coupling": spec.coupling and dataclasses.asdict(spec.coupling),
        "regions": [region.as_dict() for region in spec.regions],
        "array": _set_keys(dataclasses.asdict(spec.array)),
    }
    return _set_keys(table)


def _set_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}


def _regions(regions: Sequence[Region | Mapping[str, Any]]) -> tuple[Region, ...]:
    if not isinstance(regions, list | tuple) or not regions:
        raise InputError("regions must be a list of at least one region.")
    integer(len(regions), "The number of regions", 1, MAX_REGIONS)
    checked = []
    for index, region in enumerate(regions, 1):
        try:
            checked.append(record(Region, region, "a region"))
        except InputError as error:
            raise InputError(f"Region {index}: {error}") from None
    return tuple(checked)
