"""Figures 1–5 and 15–18: the beams for tracking, and what steering does to them."""

from __future__ import annotations

from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.field import field, to_db
from labkit.core.spec import Spec
from labkit.lessons.bruintjes import examples, sky
from labkit.lessons.bruintjes.examples import SHAPES, SLOPE
from labkit.methods.bruintjes.tracking import turned
from labkit.plots import Cut, draw_pattern, legend_below, subplots
from labkit.plots.colors import BLUE, CYCLE, GREEN, GREY, LEVEL_MAP, ORANGE
from labkit.plots.curves import circle, mask_outlines, uv_levels
from labkit.plots.picture import Picture, style

FLOOR_DB, TOP_DB = -40.0, 5.0


def overview() -> Picture:
    """What the lesson builds: three beams from one hexagon, and a device followed with them."""
    picture, axes = subplots(1, 4, height=3.1, width_ratios=[1, 1, 1, 1.15])
    for each, shape in zip(axes, SHAPES, strict=False):
        image = draw_sky(each, examples.collapsed(shape), reach=45, floor_db=-20)
        each.set(title=shape, ylabel=each.get_ylabel() * (each is axes[0]))
    picture.colorbar(image, ax=axes[:3], shrink=0.62, pad=0.01).ax.set_title("dB", fontsize=9)
    run = sky.walk(sky.tracker("collapsed"), 2.0)[0]
    source, estimate = (sky.in_degrees(part @ [1, 1j]) for part in (run.source, run.estimate))
    axes[3].plot(source.real, source.imag, color=GREY, linewidth=1, label="a moving device")
    axes[3].plot(estimate.real, estimate.imag, ".", color=BLUE, markersize=3, label="estimates")
    axes[3].set(xlim=(-45, 45), ylim=(-45, 45), aspect=1, xlabel="θ cos φ (°)", title="tracking")
    axes[3].set(xticks=[-30, 0, 30], yticks=[-30, 0, 30])
    legend_below(picture)
    return picture


def draw_sky(axes: Any, array: Array, *, reach: float = 90, floor_db: float = FLOOR_DB) -> Any:
    """A pattern over the sky in degrees, where equal steps from the zenith are equal angles."""
    level = sky.sky_levels(array, 181, reach)
    extent = (-reach, reach, -reach, reach)
    image = axes.imshow(level.T, LEVEL_MAP, origin="lower", extent=extent, vmin=floor_db, vmax=0)
    marks = np.array([-2, 0, 2]) * reach / 3
    axes.set(xlabel="θ cos φ (°)", ylabel="θ sin φ (°)", xticks=marks, yticks=marks)
    axes.grid(False)
    return image


def draw_uv(axes: Any, array: Array, spec: Spec | None = None, reference_db: float = 0.0) -> None:
    """A map over u and v, with the same 0 dB as the cut beside it."""
    level = uv_levels(array, count=201, reference_db=reference_db)
    extent = (-1, 1, -1, 1)
    image = axes.imshow(
        level.T, LEVEL_MAP, origin="lower", extent=extent, vmin=FLOOR_DB, vmax=TOP_DB
    )
    if spec:
        axes.plot(*mask_outlines(spec), color="white", linewidth=0.6)
    axes.set(xlabel="u", ylabel="v", xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    axes.set(xlim=(-1, 1), ylim=(-1, 1))
    axes.grid(False)
    axes.figure.colorbar(image, ax=axes, shrink=0.8).ax.set_title("dB", fontsize=9)


def line_beams() -> Picture:
    picture, axes = subplots(title="Figure 1. A flat top and a ramp from 16 elements", height=3.5)
    ramp = examples.line_beam(SLOPE)
    first, last = np.degrees(np.arcsin(ramp.pattern.band_u))
    common: dict[str, Any] = {"cut": Cut("broadside"), "floor_db": -45}
    draw_pattern(
        axes, examples.line_beam().array, reference_db=0, label="$P_f$, flat top", **common
    )
    draw_pattern(axes, ramp.array, reference_db=SLOPE * first, label="$P_r$, ramp", **common)
    for angle, name in ((first, "$θ_0$"), (last, "$θ_1$")):
        axes.axvline(angle, color=GREY, linewidth=0.8, linestyle="--", ymax=0.88)
        axes.text(angle, 1.2, name, ha="center")
    axes.annotate("", (10, 0), (10, SLOPE * (10 - first)), arrowprops={"arrowstyle": "<->"})
    axes.text(8.5, -2.7, "$P_f - P_r$", ha="right", va="center", fontsize=9)
    axes.set_ylim(-45, 5)
    legend_below(picture)
    return picture


def shapes() -> Picture:
    picture = Picture(figsize=(9, 3.8), layout="constrained")
    picture.suptitle(
        "Figure 2. The ideal shapes, and their silhouettes", fontsize=11, weight="bold"
    )
    left, right = picture.add_subplot(121, projection="3d"), picture.add_subplot(122)
    x, y = np.meshgrid([-20, 20], [-20, 20])
    left.plot_surface(x, y, 0.0 * x, color=BLUE, alpha=0.45, shade=False)
    left.plot_surface(x, y, SLOPE * (y + 20), color=ORANGE, alpha=0.7, shade=False)
    left.set(xlabel="θ cos φ (°)", ylabel="θ sin φ (°)", zlabel="level (dB)", zlim=(-14, 1))
    left.set(xticks=[-20, 0, 20], yticks=[-20, 0, 20], zticks=[-10, -5, 0])
    left.view_init(14, 35)
    theta = [-45, -20, -20, 20, 20, 45]
    right.plot(theta, [-30, -30, 0, 0, -30, -30], color=BLUE, linewidth=3, label="$S_f$")
    right.plot(theta, [-30, -30, 0, -10, -30, -30], color=ORANGE, label="$S_{ry}$")
    right.annotate("", (22, 0), (22, -10), arrowprops={"arrowstyle": "<->"})
    right.annotate("", (-20, -20), (20, -20), arrowprops={"arrowstyle": "<->"})
    right.text(24, -5, "ΔP = 10 dB", va="center")
    right.text(0, -19, "Δθ = 40°", ha="center")
    style(right)
    right.set(xlabel="θ sin φ (°)", xlim=(-45, 45), ylim=(-33, 3))
    legend_below(picture)
    return picture


def separable_ramp() -> Picture:
    title = "Figure 3. The ramp along y from the 16 × 16 rectangle"
    picture, (left, right) = subplots(1, 2, title=title, height=3.6, width_ratios=[1, 1.3])
    array = examples.rectangle("ramp along y")
    draw_uv(left, array)
    for phi in (0, 90):
        cut = Cut("broadside", phi_deg=phi)
        draw_pattern(right, array, cut=cut, floor_db=-45, reference_db=0, label=f"φ = {phi}°")
    right.set(xlabel="θ (°)", ylabel="level (dB)")
    legend_below(picture)
    return picture


def steered_flat_top(number: int, kind: str, phi_deg: float) -> Picture:
    """Figures 4, 5, 15 and 16."""
    noun = kind.partition(",")[0]
    title = f"Figure {number}. The {noun}'s flat top steered to ({phi_deg:g}°, 35°)"
    picture, (left, right) = subplots(1, 2, title=title, height=3.7, width=8)
    aim = sky.direction(phi_deg, 35)
    image = draw_sky(left, sky.ARRAYS[kind]("flat top").steered(aim.real, aim.imag))
    picture.colorbar(image, ax=left, label="level (dB)", shrink=0.85)
    steered = sky.coverage(kind, phi_deg, 35)
    left.plot(steered.real, steered.imag, color=BLUE, linewidth=1.2)
    outlines = [(sky.coverage(kind, 0, 0), GREY, "−3 dB at the zenith"), (steered, BLUE, "steered")]
    if phi_deg:
        on_axis = sky.coverage(kind, 0, 35) * np.exp(1j * np.radians(phi_deg))
        outlines.append(
            (on_axis, ORANGE, f"at φ = 0°, turned: {sky.overlap(kind, phi_deg):.0%} overlap")
        )
    for outline, color, label in outlines:
        right.plot(outline.real, outline.imag, color=color, label=label)
    right.plot(*circle(90), color=GREY, linewidth=0.6)
    right.set(xlim=(-35, 95), ylim=(-45, 85), aspect=1, xlabel="θ cos φ (°)", ylabel="θ sin φ (°)")
    legend_below(picture)
    return picture


def crosscuts(number: int) -> Picture:
    """Figures 17 and 18. The beams are first turned to the pseudo axis at 60°."""
    across = number == 17
    shape, aim = "ramp along y" if across else "ramp along x", sky.direction(50, 45)
    noun = "sideways" if across else "outwards"
    title = f"Figure {number}. The flat top and the ramp that falls {noun}, steered to (50°, 45°)"
    picture, axes = subplots(1, 2, title=title, height=3.5)
    beams = [
        turned(examples.collapsed(s), 60).steered(aim.real, aim.imag) for s in ("flat top", shape)
    ]
    x = np.linspace(10, 90, 321)
    window, fixed = ((30, 60), range(40, 61, 5)) if across else ((40, 60), np.linspace(30, 60, 5))
    for value, color in zip(fixed, CYCLE, strict=False):
        where = sky.direction(value, x) if across else sky.direction(x, value)
        flat, ramp = (to_db(field(beam, where.real, where.imag)) for beam in beams)
        axes[0].plot(x, flat, "--", color=color, linewidth=0.9)
        axes[0].plot(x, ramp, color=color, label=f"{'φ' if across else 'θ'} = {value:g}°")
        axes[1].plot(x, ramp - flat, color=color)
    for each in axes:
        each.axvspan(*window, color=GREEN, alpha=0.08)
        each.set_xlabel("θ (°)" if across else "φ (°)")
    axes[0].set(xlim=(10, 90), ylim=(-15, 6), ylabel="level (dB); flat top dashed")
    axes[1].set(xlim=(window[0] - 5, window[1] + 5), ylim=(-5, 5), ylabel="ramp less flat top (dB)")
    legend_below(picture, 5)
    return picture
