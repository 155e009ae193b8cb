"""The one measure of a design, which the notebooks, the commands and the scorecard all use."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from labkit.core.array import Array
from labkit.core.coupling import Coupled, antenna_of
from labkit.core.difference import NULL_DB, slope_per_deg
from labkit.core.directivity import mean_power
from labkit.core.errors import number
from labkit.core.field import as_sources, field, to_db
from labkit.core.layout import Layout
from labkit.core.placement import extent, misplaced, unseen
from labkit.core.rounding import ROUNDING, TINY
from labkit.core.spec import Spec
from labkit.core.units import hertz_text
from labkit.core.violation import (
    Violation,
    beam_level_db,
    radiating,
    ripple_db,
    violation,
)
from labkit.core.worst_level import level_text

if TYPE_CHECKING:
    from labkit.core.lobes import Lobes

TOLERANCE_DB = 0.05
WITHIN = "within the mask"  # The worst level, when the mask is met.
_LIMIT_SLACK = 1e-6  # Relative slack on the hardware limits, for numbers that went through a file.
OFF = 1e-14  # An amplitude under this share of the largest is a zero, but for rounding.
_NO_DIGITS = 1e-12  # A peak under this share of the elements' sum in phase is mostly rounding.
_DEEPEST_NULL_DB = -200.0  # A deeper null is exact, and its level is only rounding.
_LONG_DRR = 1e9  # A larger dynamic range is printed with an exponent.
_TOLD_APART = 2e-3  # Four digits always show a relative difference of this size.
FIGURES = {
    "elements": ("Elements", "{:d}", ""),
    "violation_db": ("Violation", "{:.3f} dB", "no mask"),
    "sidelobe_db": ("Sidelobe level", "{:.2f} dB", "no sidelobe"),
    "null_depth_db": ("Null depth", "{:.1f} dB", ""),
    "slope_per_deg": ("Slope at the null", "{:.4f} of the lobe a degree", ""),
    "beamwidth_deg": ("Half-power width", "{:.2f}°", "none: the power never falls to half"),
    "cross_beamwidth_deg": ("Width across", "{:.2f}°", ""),
    "scan_beamwidth_deg": ("In the scan plane", "{:.2f}°", ""),
    "scan_cross_beamwidth_deg": ("Across that plane", "{:.2f}°", ""),
    "ripple_db": ("Ripple", "±{:.3f} dB", ""),
    "directivity_dbi": ("Directivity", "{:.2f} dBi", ""),
    "taper_efficiency": ("Taper efficiency", "{:.4f}", ""),
    "drr": ("Dynamic range", "{:.2f}", ""),
    "aperture": ("Aperture", "{:.3f} {unit}", ""),
    "min_spacing": ("Closest pair", "{:.3f} {unit}", ""),
    "reflection": ("Worst reflection", "{:.3f}", ""),
}


@dataclass(frozen=True, repr=False)
class Measurement:
    """The figures of one array, as `measure` returns them. Print it for a table of them.

    Each is computed when first read. One that does not exist is None, as `violation_db` is with no
    spec. `array` is the array as it was measured, with the spec's element or coupling.

    >>> from labkit import line_array
    >>> figures = measure(line_array([1, 2, 1]))
    >>> figures.elements, figures.drr, figures.aperture, figures.sidelobe_db
    (3, 2.0, 1.0, None)
    >>> round(figures.taper_efficiency, 3)  # 4² / (3·6)
    0.889
    """

    array: Array
    spec: Spec | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "array", radiating(self.array, self.spec))

    def __repr__(self) -> str:
        lines, unit = [], self._unit
        for name, value in self.as_dict().items():
            label, form, missing = FIGURES[name]
            if value is not None or missing:
                form = "{:.3g}" if name == "drr" and (value or 0) > _LONG_DRR else form
                value = self._in_units(value) if value and "{unit}" in form else value
                text = missing if value is None else form.format(round(value, 6) + 0, unit=unit)
                if name == "violation_db":
                    text += self._worst_frequency
                if name == "elements" and (off := len(self.array) - value):
                    text += f" fed, and {off} not"
                lines.append(f"{label:<17} {text}")
            if name == "violation_db" and (value or 0) > TOLERANCE_DB:
                lines.append(f"{'Worst level':<17} {self.worst_level}")
        return "\n".join(lines)

    def as_dict(self) -> dict[str, Any]:
        """Every figure by name, ready for JSON: None stands for a missing or an infinite one."""
        difference = self.spec and self.spec.difference
        has = {"reflection": self.coupled, "null_depth_db": difference, "slope_per_deg": difference}
        names = [name for name in FIGURES if has.get(name, True)]
        values = {name: getattr(self, name) for name in names}
        return {key: None if x is None or math.isinf(x) else x for key, x in values.items()}

    def misses(self, tolerance_db: float = TOLERANCE_DB) -> list[str]:
        """A sentence for each part of the spec that the array misses, hardware limits included."""
        tolerance_db = number(tolerance_db, "The tolerance", 0)
        if self.spec is None or self.worst is None:
            return []
        found, worst = [], self.worst
        if worst.db > tolerance_db + ROUNDING:
            where = self.spec.direction_text(worst.u, worst.v, worst.w) + self._worst_frequency
            side = "above the mask" if worst.side == "upper" else "below the mask"
            if self.spec.beam and self.spec.difference:
                is_null = (worst.u, worst.v, worst.w) == self.spec.beam.vector
                side = f"short of a null {-NULL_DB:g} dB deep" if is_null else side
            found.append(f"The pattern is {worst.db:.3f} dB {side} at {where}.")
        return found + self.broken_limits()

    def broken_limits(self) -> list[str]:
        """A sentence for each of the spec's hardware limits that the array breaks."""
        found, limits = [], self.spec.array if self.spec else Layout()
        if limits.aperture and self.aperture > limits.aperture * (1 + _LIMIT_SLACK):
            size, most = map(self._in_units, (self.aperture, limits.aperture))
            found.append(f"The array is {_beside(size, most)} {self._unit} across, over {most:g}.")
        if limits.min_spacing and self.min_spacing < limits.min_spacing * (1 - _LIMIT_SLACK):
            gap, least = map(self._in_units, (self.min_spacing, limits.min_spacing))
            found.append(
                f"The closest pair is {_beside(gap, least)} {self._unit} apart, under {least:g}."
            )
        if limits.fill and self.drr > 1 + _LIMIT_SLACK:
            ratio = _beside(self.drr, 1)
            found.append(f"array.fill asks for one amplitude, and the dynamic range is {ratio}.")
        share = limits.fill * (limits.places or 0) if limits.fill else 0
        if share and abs(self.elements - share) > 0.5 + ROUNDING:
            found.append(
                f"{self.elements} elements are fed, and array.fill asks for {limits.fed} of the "
                f"{limits.places} places."
            )
        if limits.max_drr and self.drr > limits.max_drr * (1 + _LIMIT_SLACK):
            found.append(
                f"The dynamic range is {_beside(self.drr, limits.max_drr)}, over "
                f"{limits.max_drr:g}."
            )
        return found

    def departures(self) -> list[str]:
        """A sentence if the array has not as many elements as the spec's line or lattice.

        That is no miss, since the sparse methods are there to choose their own count.
        """
        layout = self.spec.array if self.spec else Layout()
        if (asked := layout.places) in (None, len(self.array)) or layout.fill:
            return []
        return [f"The array has {len(self.array)} elements, where the spec gives {asked}."]

    def meets(self, tolerance_db: float = TOLERANCE_DB) -> bool:
        """Whether the violation is within the tolerance and the hardware limits are kept."""
        return not self.misses(tolerance_db)

    @property
    def elements(self) -> int:
        """How many are fed. One whose weight is zero counts in none of the hardware's figures."""
        return len(self._fed)

    @cached_property
    def worst(self) -> Violation | None:
        """Where the mask is missed most: by `db`, at (`u`, `v`, `w`), on one `side`.

        That is "upper" or "lower". `reference_db` is the level of the array's own field that counts
        as 0 dB. In a band the worst is at `ratio` times the spec's frequency. Every other figure is
        taken at that frequency itself.
        """
        return None if self.spec is None else violation(self.array, self.spec)

    @property
    def violation_db(self) -> float | None:
        """How far the pattern sticks out of the mask, in dB; negative is margin."""
        return None if self.worst is None else self.worst.db

    @cached_property
    def worst_level(self) -> str | None:
        """In words, the level where the mask is missed most, and that direction.

        The level is relative to the spec's beam. With no beam it is relative to the peak, and shows
        the whole of a miss of which the violation is half.
        """
        if self.spec is None or self.worst is None:
            return None
        met = self.worst.db <= TOLERANCE_DB + ROUNDING
        return WITHIN if met else level_text(self.array, self.spec, self.worst)

    @property
    def peak(self) -> tuple[float, float]:
        """The direction (u, v) of the pattern's maximum. `peak_uvw` says on which side it is."""
        return self.peak_uvw[:2]

    @property
    def peak_uvw(self) -> tuple[float, float, float]:
        """The direction of the pattern's maximum on the whole sphere, as a unit vector."""
        u, v, w = self._lobes.peak.tolist()
        return u, v, w

    @cached_property
    def sidelobe_db(self) -> float | None:
        """The highest sidelobe or grating lobe, in dB relative to the peak.

        Ripple is no sidelobe, and nor is the second lobe of a difference beam. If the spec asks for
        such a beam, the level is relative to its lower lobe, as the mask's levels are.
        """
        return self._lobes.sidelobe_db()

    @cached_property
    def null_depth_db(self) -> float | None:
        """For a spec's difference beam, the level in its null, relative to its lower lobe."""
        if not (self.spec and self.spec.beam and self.spec.difference):
            return None
        null_db = to_db(field(self.array, *self.spec.beam.vector))
        return max(float(null_db - beam_level_db(self.array, self.spec)), _DEEPEST_NULL_DB)

    @cached_property
    def slope_per_deg(self) -> float | None:
        """For a spec's difference beam, the field's slope in the null, in lower lobes a degree."""
        return slope_per_deg(self.array, self.spec) if self.spec and self.spec.difference else None

    @cached_property
    def beamwidth_deg(self) -> float | None:
        """The main beam's full width at half power, along the array's own first axis."""
        return self._lobes.width_deg()

    @cached_property
    def cross_beamwidth_deg(self) -> float | None:
        """A planar beam's width at half power, at right angles to `beamwidth_deg`."""
        planar = self._lobes.dims > 1 or (self.spec and self.spec.dims > 1)
        return self._lobes.width_deg(across=True) if planar else None

    @cached_property
    def scan_beamwidth_deg(self) -> float | None:
        """A steered panel's width at half power, in the plane of its normal and its beam."""
        return self._lobes.scan_width_deg()

    @cached_property
    def scan_cross_beamwidth_deg(self) -> float | None:
        """A steered panel's width at half power, at right angles to `scan_beamwidth_deg`."""
        return self._lobes.scan_width_deg(across=True)

    @cached_property
    def ripple_db(self) -> float | None:
        """Half the peak-to-peak of level less shape, in the worst region with a lower bound."""
        return None if self.spec is None else ripple_db(self.array, self.spec)

    @cached_property
    def directivity_dbi(self) -> float:
        """10·log10(4π·|F|² / ∮|F|² dΩ) at the peak, over the whole sphere."""
        return self._directivity_dbi(self._lobes.own, half_space=False)

    @cached_property
    def half_space_directivity_dbi(self) -> float:
        """Directivity at the peak when nothing is radiated on the array's other side."""
        return self._directivity_dbi(self._lobes.facing, half_space=True)

    @cached_property
    def taper_efficiency(self) -> float:
        """|array factor|² / (N·Σ|w|²), towards the spec's beam or else the peak."""
        beam = self.spec.beam if self.spec and not self.spec.difference else None
        direction = beam.vector if beam else self.peak_uvw
        array = self._fed.normalized()
        power = np.abs(field(array, *direction)) ** 2
        return float(power / (len(array) * np.sum(np.abs(array.weights) ** 2)))

    @property
    def drr(self) -> float:
        """The dynamic range ratio: the largest amplitude over the smallest that is fed."""
        return dynamic_range(self._fed.weights)

    @property
    def aperture(self) -> float:
        """The largest extent of the fed elements along x, y or z, in wavelengths.

        With coupling an unfed dipole counts too, here and in `min_spacing`.
        """
        return self._built.aperture

    @cached_property
    def min_spacing(self) -> float:
        """The distance between the closest pair, in wavelengths; infinite for one element."""
        from scipy.spatial import KDTree

        places = self._built.positions
        return float(KDTree(places).query(places, k=2)[0][:, 1].min())

    @cached_property
    def coupled(self) -> Coupled | None:
        """With coupling, the currents and each port's active impedance and reflection."""
        antenna = antenna_of(self.array)
        return Coupled(antenna, self.array.weights) if antenna else None

    @property
    def reflection(self) -> float | None:
        """With coupling, the largest active reflection coefficient of a port that is fed."""
        fed = self.array.weights != 0
        return float(np.abs(self.coupled.reflection[fed]).max()) if self.coupled else None

    @property
    def _unit(self) -> str:
        return self.spec.length_unit if self.spec else "wavelengths"

    def _in_units(self, wavelengths: float) -> float:
        return self.spec.in_units(wavelengths) if self.spec else wavelengths

    @property
    def _worst_frequency(self) -> str:
        """With a band, a few words on where in it the mask is missed most."""
        if not (self.spec and self.spec.band and self.spec.frequency and self.worst):
            return ""
        return f", at {hertz_text(self.worst.ratio * self.spec.frequency)}"

    @cached_property
    def _fed(self) -> Array:
        """The positions and weights of the elements that are on."""
        amplitude = np.abs(self.array.weights)
        on = amplitude > OFF * amplitude.max()
        return Array(self.array.positions[on], self.array.weights[on])

    @property
    def _built(self) -> Array:
        """The elements that take up room. A coupled dipole does, and radiates, even unfed."""
        return self.array if self.coupled else self._fed

    @cached_property
    def _seen(self) -> Array:
        """The array as its lobes are sought. A coupled line stays a line, exact in the xz plane."""
        if not (self.coupled and self.array.is_line):
            return as_sources(self.array)
        element = self.coupled.antenna.dipoles.element
        return Array(self.array.positions, self.coupled.mixing @ self.array.weights, element)

    @cached_property
    def _lobes(self) -> Lobes:
        from labkit.core.lobes import Lobes

        lobes = Lobes(self._seen, self.spec)
        fed = self._fed.normalized()
        if self.array.element is None and abs(field(fed, *lobes.peak)) < _NO_DIGITS * len(fed):
            warnings.warn(
                "The elements' fields cancel in every direction to within the rounding of their "
                "weights, so no figure of this pattern can be trusted.",
                stacklevel=2,
            )
        return lobes

    def _directivity_dbi(self, array: Array, half_space: bool) -> float:
        power = max(mean_power(array.normalized(), half_space=half_space), TINY)
        return float(to_db(field(self._seen.normalized(), *self.peak_uvw)) - 10 * np.log10(power))


def measure(array: Array, spec: Spec | None = None) -> Measurement:
    """Measure an array, against a spec if one is given.

    The violation is the largest of (level − upper) and (lower − level) over the mask, in dB. The
    level is 0 dB at the spec's beam, or with no beam has the gain that makes the violation least.

    The beam's figures are taken in the array's own axes, wherever it points. A mask does not turn
    with it, so there is a warning if the array is not along x, or in the xy plane, as that expects.
    There is one too for a strong lobe behind a panel, which only a mask on the sphere can bound.

    Returns
    -------
    Measurement
        With `violation_db`, `sidelobe_db`, `beamwidth_deg`, `directivity_dbi`, `meets()` and more.

    Examples
    --------
    >>> from labkit import line_array
    >>> figures = measure(line_array(16), Spec([{"u": [0.125, 1], "upper": -20}], beam={"u": 0}))
    >>> round(figures.sidelobe_db, 2), round(figures.violation_db, 2)
    (-13.15, 6.85)
    >>> round(figures.beamwidth_deg, 2), round(figures.directivity_dbi, 2)  # 10·log10(16)
    (6.36, 12.04)
    """
    figures = Measurement(array, spec)
    if spec and (problem := misplaced(array, spec) or unseen(figures.array, spec)):
        extent(array, spec.kind)  # Positions in the wrong unit are the first thing to hear of.
        warnings.warn(problem, stacklevel=2)
    return figures


def dynamic_range(weights: Any) -> float:
    """The largest amplitude over the smallest; infinite if a weight is zero."""
    amplitude = np.abs(weights)
    return float(amplitude.max()) / float(amplitude.min()) if amplitude.min() else math.inf


def _beside(value: float, limit: float) -> str:
    """A value with enough digits to tell it from its limit."""
    return f"{value:.4g}" if abs(value - limit) > _TOLD_APART * limit else f"{value:.8g}"
