"""Patterns, masks, roots, excitations, layouts and maps, drawn on matplotlib axes."""

from __future__ import annotations

from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.band import tuned
from labkit.core.errors import InputError
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.core.units import hertz_text
from labkit.plots.colors import AMPLITUDE_MAP, BLUE, GREEN, GREY, LEVEL_MAP, ORANGE, PHASE_MAP
from labkit.plots.curves import (
    Cut,
    azimuth_span,
    circle,
    cut_for,
    mask_curves,
    mask_outlines,
    pattern_curve,
    phase_deg,
    sphere_levels,
    sphere_outlines,
    uv_levels,
)
from labkit.plots.picture import Picture, legend_below, subplots
from labkit.plots.picture import style as style_axes

_THETA = Cut()  # As a default, it gives way to the spec's own angle: see `_own`.
_BAND: tuple[dict[str, Any], ...] = (  # The patterns at a band's bottom, middle and top.
    {"color": ORANGE, "linestyle": "--", "linewidth": 1.1},
    {"color": BLUE, "zorder": 3},
    {"color": GREEN, "linestyle": ":", "linewidth": 1.1},
)


def plot_design(array: Array, spec: Spec | None = None, *, floor_db: float = -60.0) -> Picture:
    """A matplotlib figure of the pattern on its mask, down to `floor_db`, beside the weights.

    A line gets a cut, amplitudes and phases; a plane gets a map of u and v, and its layout. A mask
    on the sphere gets a map of azimuth and elevation, the layout, and a cut through the beam.
    Angles and lengths are the spec's own, and a cut also shows the edges of its band.

    >>> [axes.get_ylabel() for axes in plot_design(Array([0, 0.5, 1])).axes]
    ['level (dB)', 'amplitude', 'phase (°)']
    """
    if not isinstance(array, Array):
        raise InputError("plot_design takes an array: plot_design(design.array, design.spec).")
    kind = spec.kind if spec else "line" if array.is_line else "plane"
    return (_plot_line if kind == "line" else _plot_map)(array, spec, floor_db)


def _plot_line(array: Array, spec: Spec | None, floor_db: float) -> Picture:
    title = spec.title if spec else ""
    top = None if len(title) >= 80 or (spec and spec.band) else 0.89 if title else 0.97
    picture, axes = subplots(1, 3, title=title, top=top, width_ratios=[2, 1, 1])
    _draw_cut(axes[0], array, spec, floor_db)
    draw_excitations(axes[1], axes[2], array, spec=spec)
    return picture


def _plot_map(array: Array, spec: Spec | None, floor_db: float) -> Picture:
    title = spec.title if spec else ""
    if spec and (spec.dims == 3 or spec.band):  # A map of u and v at one frequency is not enough.
        wide = [1.7 if spec.dims == 3 else 1, 1]
        picture, axes = subplots(2, 2, title=title, height=6.4, width_ratios=wide)
        below = axes[1, 0].get_gridspec()[1, :]
        for each in axes[1]:
            each.remove()
        style_axes(cut := picture.add_subplot(below))
        _draw_cut(cut, array, spec, floor_db)
    else:
        picture, axes = subplots(1, 2, title=title, height=4)
    draw_map(axes.flat[0], array, spec, floor_db=floor_db)
    draw_layout(axes.flat[1], array, spec=spec)
    return picture


def _draw_cut(axes: Any, array: Array, spec: Spec | None, floor_db: float) -> None:
    """The pattern on its mask, along the spec's own cut, at its frequency and its band's edges."""
    cut = cut_for(spec) if spec else _THETA
    if spec:
        draw_mask(axes, spec, cut=cut)
    if not (spec and spec.band and spec.frequency):
        return draw_pattern(axes, array, spec, cut=cut, floor_db=floor_db)
    for frequency, look in zip((spec.band[0], spec.frequency, spec.band[1]), _BAND, strict=True):
        there = tuned(array, spec, frequency / spec.frequency)
        draw_pattern(axes, *there, cut=cut, floor_db=floor_db, label=hertz_text(frequency), **look)
    return legend_below(axes.figure)


def draw_pattern(
    axes: Any,
    array: Array,
    spec: Spec | None = None,
    *,
    cut: Cut = _THETA,
    floor_db: float = -60.0,
    reference_db: float | None = None,
    **style: Any,
) -> None:
    """One cut in dB, down to `floor_db`. The axes may be polar, and `style` goes to `axes.plot`.

    0 dB is `reference_db`, a level of the array's own field. By default it is where `measure` puts
    it for the spec, or the cut's peak if there is no spec. With no `cut`, a spec that is written
    from broadside or on the sphere is drawn in its own angle.

    >>> picture, axes = subplots()
    >>> draw_pattern(axes, Array([0, 0.5]), cut=Cut("u"), reference_db=0)
    >>> float(axes.lines[0].get_ydata().max().round(2))  # 20·log10(2)
    6.02
    """
    cut = _own(cut, spec)
    x, level = pattern_curve(array, spec, cut, reference_db)
    polar = _is_polar(axes)
    level = np.maximum(level, floor_db) if polar else level  # A radius cannot pass the centre.
    axes.plot(_along(axes, cut, x), level, **({"linewidth": 1.5} | style))
    top = max(
        4.0, *(np.nanmax(line.get_ydata()) + 2 for line in axes.lines if line.get_gid() != "mask")
    )
    low, high = _along(axes, cut, np.array(cut.limits))
    label = "" if polar else "level (dB)"
    axes.set(xlim=(low, high), ylim=(floor_db, top), xlabel=cut.label, ylabel=label)
    if np.ptp(cut.limits) == 360:
        axes.set_xticks(np.linspace(low, high, 9)[: -1 if polar else None])
    elif cut.axis != "u" and cut.span is None:
        axes.set_xticks(np.linspace(low, high, 7))
    if polar and cut.axis == "broadside":
        axes.set(theta_zero_location="N", theta_direction=-1)


def draw_mask(axes: Any, spec: Spec, *, cut: Cut = _THETA) -> None:
    """Shade what the mask forbids along a cut. Then `draw_pattern`, which sets the limits."""
    _refuse_polar(axes, "A mask")
    x, lower, upper = mask_curves(spec, _own(cut, spec))
    for bound, far in ((lower, -400), (upper, 400)):
        edge = np.clip(bound, -400, 400)
        axes.fill_between(x, edge, far, color=GREY, alpha=0.16, linewidth=0)
        axes.plot(x, edge, color=GREY, linewidth=1.1, gid="mask")


def draw_roots(axes: Any, roots: Complexes, **style: Any) -> None:
    """(K,) roots in the complex plane, with the unit circle. `style` goes to `axes.plot`.

    >>> picture, axes = subplots()
    >>> draw_roots(axes, np.array([-1, 0.5j]), marker="x")
    >>> axes.lines[-1].get_xydata().tolist()
    [[-1.0, 0.0], [0.0, 0.5]]
    """
    _refuse_polar(axes, "The plane of roots")
    if not axes.lines:
        axes.plot(*circle(), color=GREY, linewidth=0.8)
    axes.plot(roots.real, roots.imag, **({"marker": "o", "linestyle": "", "markersize": 5} | style))
    reach = 1.12 * max(np.hypot(*line.get_data()).max(initial=0) for line in axes.lines)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel="Re", ylabel="Im", aspect=1)


def draw_excitations(
    amplitude_axes: Any,
    phase_axes: Any,
    array: Array,
    *,
    color: str = BLUE,
    spec: Spec | None = None,
    **style: Any,
) -> None:
    """Amplitude (largest 1) and phase in degrees, as stems against x.

    That is in wavelengths, or in the unit of a `spec`. Either axes may be None.
    `style` goes to `axes.plot`.

    >>> picture, axes = subplots()
    >>> draw_excitations(axes, None, Array([0, 0.5], [1, 2j]))
    >>> axes.lines[0].get_ydata().tolist()
    [0.5, 1.0]
    """
    (x, *_), unit = _positions(array, spec)
    amplitude, phase = np.abs(array.normalized().weights), phase_deg(array)
    style = {"marker": "o", "linestyle": "", "markersize": 4.5} | style
    for axes, values, labels in (
        (amplitude_axes, amplitude, {"ylabel": "amplitude", "ylim": (0, 1.08)}),
        (
            phase_axes,
            phase,
            {"ylabel": "phase (°)", "yticks": range(-180, 181, 90), "ylim": (-195, 195)},
        ),
    ):
        if axes is not None:
            _refuse_polar(axes, "An excitation")
            axes.vlines(x, 0, values, color=color, linewidth=1, alpha=0.6)
            axes.plot(x, values, color=color, **style)
            axes.set(xlabel=f"x ({unit})", **labels)


def draw_layout(
    axes: Any, array: Array, *, show: str = "amplitude", spec: Spec | None = None
) -> None:
    """The elements from above, in wavelengths. `show` colours them by "amplitude" or "phase".

    With a `spec` they are in its unit, and under a mask on the sphere seen from their widest side.
    """
    _refuse_polar(axes, "A layout")
    values, colors, limits, label = {
        "amplitude": (np.abs(array.normalized().weights), AMPLITUDE_MAP, (0, 1), "amplitude"),
        "phase": (phase_deg(array), PHASE_MAP, (-180, 180), "phase (°)"),
    }[show]
    size = min(40, 14000 / len(array))
    places, unit = _positions(array, spec)
    widest = np.argsort(-np.ptp(places, axis=1).round(9), kind="stable")[:2]
    across, up = sorted(widest) if spec and spec.dims == 3 else (0, 1)
    dots = axes.scatter(places[across], places[up], size, values, cmap=colors, linewidths=0)
    dots.set_clim(*limits)
    if show == "phase":  # ±180° is nearly white.
        axes.set_facecolor("#9a9a9a")
        axes.grid(False)
    axes.set(xlabel=f"{'xyz'[across]} ({unit})", ylabel=f"{'xyz'[up]} ({unit})", aspect=1)
    if not np.ptp(places[up]) or not np.ptp(places[across]):  # A line would get no room at all.
        axes.set_adjustable("datalim")
    axes.figure.colorbar(dots, ax=axes, label=label, shrink=0.85)


def draw_map(
    axes: Any,
    array: Array,
    spec: Spec | None = None,
    *,
    floor_db: float = -60.0,
    count: int = 401,
    colorbar: bool = True,
) -> None:
    """The pattern in dB over the visible uv disc, with the edges of a planar mask's regions.

    It has `count` points along u and along v. Its colours run from `floor_db` to 0 dB, which is the
    spec's beam, or else the peak. Under a mask on the sphere the map is of azimuth and elevation.
    """
    _refuse_polar(axes, "A map of u and v")
    if spec and spec.dims == 3:
        level, outlines = sphere_levels(array, spec, count), sphere_outlines
        top_db = max(level.max(), 0)  # An unbounded direction can be far over the beam.
        labels, x, y = ("azimuth (°)", "elevation (°)"), azimuth_span(spec), (-90.0, 90.0)
    else:
        level, outlines = uv_levels(array, spec, count=count), mask_outlines
        labels, x, y, top_db = ("u", "v"), (-1, 1), (-1, 1), 0
    image = axes.imshow(
        level.T, LEVEL_MAP, origin="lower", extent=(*x, *y), vmin=floor_db, vmax=top_db
    )
    if spec:
        axes.plot(*outlines(spec), color="white", linewidth=0.6)
    axes.set(xlabel=labels[0], ylabel=labels[1], xlim=x, ylim=y)
    axes.set(xticks=np.linspace(*x, 3 if x == y else 5), yticks=np.linspace(*y, 3))
    axes.grid(False)
    if colorbar:
        axes.figure.colorbar(image, ax=axes, label="level (dB)", shrink=0.85)


def _own(cut: Cut, spec: Spec | None) -> Cut:
    """The cut that was asked for; or if none was, the spec's own, unless that thinks in θ."""
    return cut_for(spec) if cut is _THETA and spec and spec.angle != "theta" else cut


def _positions(array: Array, spec: Spec | None) -> tuple[Reals, str]:
    """The elements' (3, N) positions in the spec's unit, and its name."""
    places = array.positions.T
    return (spec.in_units(places), spec.length_unit) if spec else (places, "wavelengths")


def _is_polar(axes: Any) -> bool:
    return getattr(axes, "name", None) == "polar"


def _refuse_polar(axes: Any, what: str) -> None:
    if _is_polar(axes):
        raise InputError(f"{what} cannot be drawn on polar axes: give ordinary ones.")


def _along(axes: Any, cut: Cut, x: Reals) -> Reals:
    """Places on a cut in the axes' own unit, which on polar axes is the radian."""
    if cut.axis == "u":
        _refuse_polar(axes, "A cut along u, which is no angle,")
    return np.radians(x) if _is_polar(axes) else x
