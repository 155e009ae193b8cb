"""What a spec says of its array: where the elements stand, and the hardware's limits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from labkit.core.array import MAX_ELEMENTS, Array
from labkit.core.errors import InputError, choice, integer, number, positive, record
from labkit.core.lattice import OUTLINES, STEP_LIMITS, Lattice, planar_array, rectangle_size


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What a spec says of its array: its `[array]` table. Lengths are in wavelengths.

    For lengths such as "43mm", give these keys as a dictionary to a `Spec` that has a frequency.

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
    fill
        The share of the line's or the lattice's places that are fed, all with one amplitude, as the
        method thinned gives them. `elements` then counts the places.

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
    fill: float | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.spacing, str) and self.spacing == "best"):
            spacing = number(self.spacing, 'array.spacing, unless it is "best",', *STEP_LIMITS)
            object.__setattr__(self, "spacing", spacing)
        checks = {
            "elements": lambda value, name: integer(value, name, 1, MAX_ELEMENTS),
            "lattice": lambda value, name: record(Lattice, value, name, ("d1", "d2")),
            "outline": lambda value, name: choice(value, name, OUTLINES),
            "rings": lambda value, name: integer(value, name, 0),
            "size": rectangle_size,
            "aperture": positive,
            "min_spacing": lambda value, name: number(value, name, 0),
            "max_drr": lambda value, name: number(value, name, 1),
            "fill": lambda value, name: positive(value, f"{name}, a share such as 0.77,", 1),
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
        if self.fed == 0:
            raise InputError(f"array.fill = {self.fill:g} feeds none of the {self.places} places.")

    @property
    def places(self) -> int | None:
        """How many places the lattice or the line has; None if that is left open."""
        return len(self.planar_array()) if self.lattice and self.outline else self.elements

    @property
    def fed(self) -> int | None:
        """How many of the places `fill` feeds, to the nearest; None without it."""
        places = self.fill and self.places
        return round(self.fill * places) if self.fill and places else None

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
