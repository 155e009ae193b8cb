"""The spec: a mask, the direction that is 0 dB, and what is known of the array."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.array import MAX_ELEMENTS, Array
from labkit.core.dipoles import Dipoles
from labkit.core.element import Element, element_field, height
from labkit.core.errors import InputError, choice, finite_uv, integer, number, positive
from labkit.core.field import to_db
from labkit.core.lattice import OUTLINES, STEP_LIMITS, Lattice, planar_array, rectangle_size
from labkit.core.region import Region
from labkit.core.rounding import ROUNDING
from labkit.core.types import Reals

MAX_REGIONS = 1000
_MOST_OUTLINED = 50  # The edges of more planar regions than this share their samples.
FINEST_PLANE_STEP, _FINEST_LINE_STEP = 1e-3, 1e-6  # Each gives some millions of directions.
_TRIAL_POINTS = 64  # An edge is first traced with so many, to learn its length.
_FEWEST_POINTS = 8  # On any edge: both ends of each side of a box.
_Record = TypeVar("_Record")


@dataclass(frozen=True, kw_only=True)
class Beam:
    """The direction in which a spec's pattern is 0 dB. Give `theta`, or `u` with an optional `v`.

    Parameters
    ----------
    theta : float, in degrees from a line's axis
        Then u = cos θ, and broadside is 90.
    u, v : float
        The direction cosines along x and y. Only a planar spec takes `v`.

    Examples
    --------
    >>> u, v = Beam(theta=60).direction
    >>> round(u, 9), v
    (0.5, 0.0)
    """

    theta: float | None = None
    u: float | None = None
    v: float | None = None

    def __post_init__(self) -> None:
        if (self.theta is None) == (self.u is None) or None not in (self.theta, self.v):
            raise InputError("beam needs either theta, or u with an optional v.")
        for name, low, high in (("theta", 0, 180), ("u", -1, 1), ("v", -1, 1)):
            if getattr(self, name) is not None:
                value = number(getattr(self, name), f"The beam's {name}", low, high)
                object.__setattr__(self, name, value)
        if np.hypot(*self.direction) > 1 + ROUNDING:
            raise InputError("The beam lies in invisible space: u² + v² must be at most 1.")

    @property
    def direction(self) -> tuple[float, float]:
        """The beam as (u, v)."""
        if self.theta is not None:
            return float(np.cos(np.radians(self.theta))), 0.0
        return self.u or 0.0, self.v or 0.0


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What a spec says of its array: its `[array]` table. Lengths are in wavelengths.

    Parameters
    ----------
    spacing, elements
        A uniform line, for the methods that work on one. With no `elements` they find the fewest.
        A `spacing` of "best" leaves it to the method power-pattern.
    lattice, outline, rings, size
        A planar array, as `planar_array` takes them. A circle or a square is `aperture` wide. A
        rectangle with no lattice gets a square one of `spacing`.
    aperture, min_spacing, max_drr
        Limits that every array must keep: on its largest extent along x, y or z, on its closest
        pair, and on its largest amplitude over its smallest.

    Examples
    --------
    >>> Layout(outline="rectangle", size=(4, 3), spacing=0.6).planar_array()
    Array(12 elements in a plane, 1.8 wavelengths across)
    """

    spacing: float | Literal["best"] = 0.5
    elements: int | None = None
    lattice: Lattice | None = None
    outline: str | None = None
    rings: int | None = None
    aperture: float | None = None
    min_spacing: float | None = None
    max_drr: float | None = None
    size: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.spacing, str) and self.spacing == "best"):
            spacing = number(self.spacing, 'array.spacing, unless it is "best",', *STEP_LIMITS)
            object.__setattr__(self, "spacing", spacing)
        checks = {
            "elements": lambda value, name: integer(value, name, 1, MAX_ELEMENTS),
            "lattice": lambda value, name: _record(Lattice, value, name),
            "outline": lambda value, name: choice(value, name, OUTLINES),
            "rings": lambda value, name: integer(value, name, 0),
            "size": rectangle_size,
            "aperture": positive,
            "min_spacing": lambda value, name: number(value, name, 0),
            "max_drr": lambda value, name: number(value, name, 1),
        }
        for name, check in checks.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check(getattr(self, name), f"array.{name}"))
        if self.rings is not None and self.outline != "hexagon":
            raise InputError('array.rings goes with outline = "hexagon".')
        if (self.size is None) == (self.outline == "rectangle"):
            raise InputError(
                'array.outline = "rectangle" and array.size = [M, N], the numbers of elements '
                "along the lattice's two steps, go together."
            )
        if self.size and self.lattice is None:
            object.__setattr__(self, "lattice", Lattice(self.step, self.step))
        if self.lattice and self.outline:
            self.planar_array()

    @property
    def step(self) -> float:
        """The spacing as a number, for code that cannot choose one."""
        if self.spacing == "best":
            raise InputError(
                'Only the method power-pattern can choose the "best" array.spacing: give a number.'
            )
        return self.spacing

    def planar_array(self) -> Array:
        """The equally weighted array that `lattice` and `outline` describe."""
        if self.lattice is None or self.outline is None:
            raise InputError("The spec needs array.lattice and array.outline to place elements.")
        return planar_array(
            self.lattice, self.outline, aperture=self.aperture, rings=self.rings, size=self.size
        )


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
        object.__setattr__(self, "beam", None if beam is None else _record(Beam, beam, "beam"))
        object.__setattr__(self, "array", _record(Layout, {} if array is None else array, "array"))
        object.__setattr__(self, "title", title)
        object.__setattr__(self, "element", element)
        dipoles = None if coupling is None else _record(Dipoles, coupling, "coupling")
        object.__setattr__(self, "coupling", dipoles)
        self._check_whole()

    def __repr__(self) -> str:
        kind, count = "planar" if self.is_planar else "line", len(self.regions)
        return f"Spec({self.title!r}, {kind} mask of {count} region{'s' * (count != 1)})"

    @property
    def is_planar(self) -> bool:
        """Whether the mask is of rings and boxes, and so bounds both u and v."""
        return self.regions[0].is_planar

    def replace(self, **changes: Any) -> Spec:
        """A copy with other `regions`, `beam`, `array`, `title`, `element` or `coupling`."""
        return _record(Spec, vars(self) | changes, "the spec")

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
        finest = FINEST_PLANE_STEP if self.is_planar else _FINEST_LINE_STEP
        step = number(step, "The step between directions", finest)
        if not self.is_planar:
            spans = [region.u_span for region in self.regions]
            grid = step * np.arange(np.min(spans) // step, np.max(spans) // step + 1)
            inside = np.any([(grid > low) & (grid < high) for low, high in spans], axis=0)
            ends = np.unique(spans)
            clear = np.abs(grid[:, None] - ends).min(axis=1) > ROUNDING
            u = np.sort(np.concatenate([grid[inside & clear], ends]))
            return u, np.zeros_like(u)
        reach = max(np.abs(region.ends).max() for region in self.regions) // step
        mesh = step * np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
        points = [mesh[:, np.any([region.contains(*mesh) for region in self.regions], axis=0)]]
        share = min(1, _MOST_OUTLINED / len(self.regions))
        for region in self.regions:
            for index, (u, v) in enumerate(region.edges(_TRIAL_POINTS)):
                length = np.hypot(np.diff(u), np.diff(v)).max() * _TRIAL_POINTS
                count = int(share * length / step) + _FEWEST_POINTS
                points.append(np.array(region.edges(count)[index]))
        u, v = np.unique(np.hstack(points).round(14), axis=1)
        return u, v

    def _check_whole(self) -> None:
        if self.coupling and self.element is not None:
            raise InputError(
                "A spec has coupling or an element, not both: the dipoles have their own."
            )
        if len({region.is_planar for region in self.regions}) > 1:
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
    return _record(Spec, table, "the spec")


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
            checked.append(_record(Region, region, "a region"))
        except InputError as error:
            raise InputError(f"Region {index}: {error}") from None
    return tuple(checked)


def _record(kind: type[_Record], value: Any, name: str) -> _Record:
    """Build a record from a dictionary, naming any key that is unknown or missing."""
    if isinstance(value, kind):
        return value
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a table of keys and values, not {value!r}.")
    fields = dataclasses.fields(kind)  # type: ignore[arg-type]
    for key in value:
        choice(key, f"key in {name},", [item.name for item in fields])
    for key in {Lattice: ("d1", "d2"), Spec: ("regions",)}.get(kind, ()):
        if key not in value:
            raise InputError(f"The key {key!r} is missing from {name}.")
    return kind(**value)
