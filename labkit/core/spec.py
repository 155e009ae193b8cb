"""The spec: a mask, the direction that is 0 dB, and what is known of the array."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.beam import Beam, check_beam
from labkit.core.dipoles import Dipoles
from labkit.core.element import Element, element_field, height
from labkit.core.errors import InputError, choice, finite, finite_uv, integer, record
from labkit.core.field import to_db
from labkit.core.layout import Layout
from labkit.core.places import AXES, Place, sphere_text
from labkit.core.region import Region, place_of
from labkit.core.sampling import directions
from labkit.core.stated import Stated, as_written
from labkit.core.types import Reals
from labkit.core.units import LIGHT_SPEED, METRES, length

MAX_REGIONS = 1000
_DIMS = {"line": 1, "plane": 2, "sphere": 3}
ADJECTIVES = {"line": "line", "plane": "planar", "sphere": "whole-sphere"}
_KEYS = {"line": "theta, broadside, u", "plane": "ring, box", "sphere": "azimuth, elevation, cone"}
FILE_KEYS = ("title", "frequency", "wave_speed", "band", "beam", "regions", "array", "coupling")


@dataclass(frozen=True, init=False, repr=False)
class Spec:
    """What a design must meet: a mask, and what is known of the array. It cannot be changed.

    Each record in it may be given as a dictionary of its keys, as in a spec file.

    Its public parts are `regions`, `beam`, `array`, `title`, `element`, `coupling`, `frequency`,
    `wave_speed`, `band`, `wavelength`, `kind`, `is_planar`, `replace`, `with_array`, `bounds_db`,
    `element_db`, `samples`, `directions` and `length_text`.

    Parameters
    ----------
    regions : list of Region
        The mask: all on a line, all on a plane, or all on the sphere. Where they overlap all apply,
        and a direction in none is free.
    beam : Beam, optional
        The direction that is 0 dB. With none, a pattern gets the gain that fits the mask best, and
        the mask needs both a lower and an upper bound.
    array : Layout, optional
        The line or lattice to weight, and the hardware's limits.
    element : callable g(u, v, w), optional
        The pattern of every element. The mask then bounds the array factor times it.
    coupling : Dipoles, optional
        In place of `element`: dipoles that feel each other. The weights are then voltages.
    frequency : hertz, or text such as "3.5GHz", optional
        With it, a length in `array` or `coupling` may be text with a unit, such as "43mm". The
        spec's records hold wavelengths, and its messages and its file use the unit.
    wave_speed : metres a second, optional
        343 for sound in air. By default that of light.
    band : (low, high), optional
        Frequencies across which the mask must hold with the same weights.

    Examples
    --------
    >>> spec = Spec([{"u": [0.2, 1], "upper": -30}], beam={"u": 0}, array={"elements": 16})
    >>> spec
    Spec('', line mask of 1 region)
    >>> lower, upper = spec.bounds_db([0.1, 0.5])
    >>> upper.tolist()
    [inf, -30.0]
    >>> round(spec.replace(frequency="3GHz").with_array(spacing="60mm").array.spacing, 2)
    0.6
    """

    regions: tuple[Region, ...]
    beam: Beam | None
    array: Layout
    title: str
    element: Element | None
    coupling: Dipoles | None
    frequency: float | None
    wave_speed: float | None
    band: tuple[float, float] | None
    _words: Mapping[str, Any] = dataclasses.field(init=False, compare=False)  # See `Stated`.

    def __init__(
        self,
        regions: Sequence[Region | Mapping[str, Any]],
        beam: Beam | Mapping[str, Any] | None = None,
        array: Layout | Mapping[str, Any] | None = None,
        title: str = "",
        element: Element | None = None,
        coupling: Dipoles | Mapping[str, Any] | None = None,
        frequency: float | str | None = None,
        wave_speed: float | str | None = None,
        band: Sequence[float | str] | None = None,
    ) -> None:
        if not isinstance(title, str):
            raise InputError(f"title must be text, not {title!r}.")
        if element is not None and not callable(element):
            raise InputError("element must be a callable g(u, v, w), such as CosineElement(q=1).")
        stated = Stated(frequency, wave_speed, band)
        vars(self).update(
            regions=_regions(regions),
            beam=None if beam is None else record(Beam, beam, "beam"),
            array=stated.record(Layout, {} if array is None else array, "array"),
            title=title,
            element=element,
            coupling=None if coupling is None else stated.record(Dipoles, coupling, "coupling"),
            frequency=stated.frequency,
            wave_speed=stated.speed,
            band=stated.band,
            _words=stated.words,
        )
        self._check_whole()

    def __repr__(self) -> str:
        kind, count = ADJECTIVES[self.kind], len(self.regions)
        return f"Spec({self.title!r}, {kind} mask of {count} region{'s' * (count != 1)})"

    @property
    def kind(self) -> str:
        """What the mask's regions lie on: "line", "plane" or "sphere"."""
        return self.regions[0].kind

    @property
    def dims(self) -> int:
        """How many of u, v and w the mask looks at."""
        return _DIMS[self.kind]

    @property
    def is_planar(self) -> bool:
        """Whether the mask is of rings and boxes, and so bounds both u and v."""
        return self.regions[0].is_planar

    @property
    def places(self) -> list[Place]:
        """The geometry of each region."""
        return [place_of(region, self.beam) for region in self.regions]

    @property
    def difference(self) -> str | None:
        """The axis of a difference beam, if the spec asks for one."""
        return self.beam.difference if self.beam else None

    @property
    def wavelength(self) -> float | None:
        """In metres, at the spec's frequency; None without one."""
        return self.frequency and (self.wave_speed or LIGHT_SPEED) / self.frequency

    def replace(self, **changes: Any) -> Spec:
        """A copy with other values for some of the arguments of `Spec`.

        At another `frequency`, a length that was given with a unit keeps its size in that unit.
        """
        keys = {name: self.written(name) for name in (*FILE_KEYS, "element")}
        return record(Spec, keys | changes, "the spec")

    def written(self, name: str) -> Any:
        """One argument of `Spec`, in the author's own units."""
        value = getattr(self, name)
        has_units = any(key.startswith(f"{name}.") for key in self._words)
        return as_written(dataclasses.asdict(value) if has_units else value, name, self._words)

    def with_array(self, **changes: Any) -> Spec:
        """A copy with some keys of `array` changed, as `Layout` names them; None removes a limit.

        >>> Spec([{"u": [0.2, 1], "upper": -30}], {"u": 0}).with_array(max_drr=5).array.max_drr
        5.0
        """
        if changes.get("outline", "rectangle") != "rectangle":
            changes = {"size": None} | changes
        layout = self.written("array")
        return self.replace(array=(layout if isinstance(layout, dict) else vars(layout)) | changes)

    def bounds_db(
        self, u: ArrayLike, v: ArrayLike = 0.0, w: ArrayLike | None = None
    ) -> tuple[Reals, Reals]:
        """The tightest (lower, upper) bounds in dB, in the broadcast shape of the directions.

        They are −inf and +inf where there is none. Only a mask on the sphere looks at `w`, which by
        default is positive.
        """
        u, v, w = (*finite_uv(u, v), None) if w is None else _broadcast(u, v, w)
        lower, upper = np.full(u.shape, -np.inf), np.full(u.shape, np.inf)
        for region, place in zip(self.regions, self.places, strict=True):
            inside = place.contains(u, v, w)
            where = u[inside], v[inside]
            if region.lower is not None:
                lower[inside] = np.maximum(lower[inside], region.bound_db("lower", *where))
            if region.upper is not None:
                upper[inside] = np.minimum(upper[inside], region.bound_db("upper", *where))
        return lower, upper

    def element_db(self, u: ArrayLike, v: ArrayLike = 0.0, w: ArrayLike | None = None) -> Reals:
        """The element's level in dB, in the broadcast shape of the directions.

        Subtract it from the bounds to bound the array factor alone.
        """
        u, v = finite_uv(u, v) if w is None else _broadcast(u, v, w)[:2]
        if self.element is None:
            return np.zeros(u.shape)
        return to_db(element_field(self.element, u, v, height(u, v) if w is None else np.array(w)))

    def directions(self, step: float) -> tuple[Reals, Reals, Reals]:
        """Directions (u, v, w) about `step` apart that cover every region and its edges.

        The step is in u and v, or on the sphere in radians. On the edges of very many planar
        regions they are further apart.
        """
        u, v, w = directions(self.regions, self.beam, step)
        return u, v, w

    def samples(self, step: float) -> tuple[Reals, Reals]:
        """The (u, v) of `directions`, for a line or a planar mask."""
        if self.dims == 3:
            raise InputError(
                "u and v cannot tell a sphere's two halves apart: use Spec.directions."
            )
        return self.directions(step)[:2]

    @property
    def angle(self) -> str:
        """The angle that its author thinks in: "theta", "broadside" or "azimuth"."""
        if self.dims == 3:
            return "azimuth"
        in_beam = self.beam is not None and self.beam.broadside is not None
        return "broadside" if in_beam or any(r.broadside for r in self.regions) else "theta"

    def direction_text(self, u: float, v: float = 0.0, w: float | None = None) -> str:
        """A direction in the spec's own terms, for a message."""
        if self.angle == "azimuth":
            return sphere_text(u, v, float(height(np.array(u), v)) if w is None else w)
        if self.is_planar:
            return f"u = {u:z.3f}, v = {v:z.3f}"
        form = {"theta": "θ = {:.1f}°", "broadside": "{:z.1f}° from broadside"}[self.angle]
        return form.format(AXES[self.angle].from_u(np.array(u))) if abs(u) <= 1 else f"u = {u:.3f}"

    @property
    def length_unit(self) -> str:
        """The unit of the first length that was given with one, or else "wavelengths"."""
        units = (length(text, key)[1] for key, text in self._words.items() if "." in key)
        return next((unit for unit in units if unit in METRES), "wavelengths")

    def in_units(self, wavelengths: Any) -> Any:
        """A length, or many, in `length_unit`."""
        metres = METRES.get(self.length_unit)
        return wavelengths * self.wavelength / metres if metres else wavelengths

    def length_text(self, wavelengths: float) -> str:
        """A length in the spec's own unit, for a message."""
        return f"{self.in_units(wavelengths):.4g} {self.length_unit}"

    def _check_whole(self) -> None:
        if self.coupling and self.element is not None:
            raise InputError(
                "A spec has coupling or an element, not both: the dipoles have their own."
            )
        if len(kinds := list(dict.fromkeys(region.kind for region in self.regions))) > 1:
            mixed = " with ".join(f"{ADJECTIVES[kind]} regions ({_KEYS[kind]})" for kind in kinds)
            raise InputError(f"A mask cannot mix {mixed}.")
        if self.beam is None:
            if any(region.cone for region in self.regions):
                raise InputError("A cone is measured from the beam, so the spec needs a beam.")
            if all(region.lower is None for region in self.regions):
                raise InputError(
                    "A spec needs a beam or a region with a lower bound, or silence would meet it."
                )
            if all(region.upper is None for region in self.regions):
                raise InputError(
                    "A spec needs a beam or a region with an upper bound, or any array meets it."
                )
        else:
            check_beam(self.beam, self.kind)
        if self.dims > 1 and self.array.spacing == "best":
            raise InputError('array.spacing = "best" needs a line mask, of theta or u regions.')
        if self.dims == 1 and self.array.lattice:
            key = "size" if self.array.size else "lattice"
            raise InputError(f"array.{key} needs a planar mask, of ring or box regions.")


def spec_from_dict(table: Mapping[str, Any]) -> Spec:
    """The spec of a parsed spec file."""
    for key in table:
        choice(key, "key", FILE_KEYS)
    return record(Spec, table, "the spec", ["regions"])


def spec_to_dict(spec: Spec) -> dict[str, Any]:
    """The keys of the spec file that are set, in the author's units. The element is not one."""
    coupling, layout = (
        as_written(value and dataclasses.asdict(value), name, spec._words)
        for name, value in (("coupling", spec.coupling), ("array", spec.array))
    )
    table = {
        "title": spec.title or None,
        **{name: spec.written(name) for name in ("frequency", "wave_speed", "band")},
        "beam": spec.beam and _set_keys(vars(spec.beam)),
        "coupling": coupling,
        "regions": [region.as_dict() for region in spec.regions],
        "array": _set_keys(layout),
    }
    return _set_keys(table)


def _broadcast(u: ArrayLike, v: ArrayLike, w: ArrayLike) -> tuple[Reals, Reals, Reals]:
    u, v, w = np.broadcast_arrays(*finite_uv(u, v), finite(w, "Directions"))
    return u, v, w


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
