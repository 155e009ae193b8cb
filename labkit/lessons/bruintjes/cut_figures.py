"""Figures 6–14 and Table 1: collapsing the hexagon, shaping its cuts, and spreading them."""

from __future__ import annotations

from typing import Any

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.design import Progress, silent
from labkit.core.field import field, field_grid, plane_cut, to_db
from labkit.core.roots import flip_roots
from labkit.core.spec import Spec
from labkit.lessons.bruintjes import examples
from labkit.lessons.bruintjes.beam_figures import draw_uv
from labkit.lessons.bruintjes.examples import (
    LATTICE,
    PRINTED_TABLE,
    SHAPES,
    SLOPE,
    SPAN_DEG,
    Recipe,
)
from labkit.lessons.tables import Table
from labkit.methods.bruintjes.design import collapse, valid_cuts
from labkit.plots import Cut, draw_mask, draw_pattern, draw_roots, legend_below, subplots
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, RED
from labkit.plots.curves import circle, segments
from labkit.plots.picture import Picture

_PLANE = {"aspect": 1, "xlabel": "x (wavelengths)", "ylabel": "y (wavelengths)"}


def hexagon_axes() -> Picture:
    title = "Figure 6. The 169-element hexagon and its pseudo axes"
    picture, axes = subplots(title=title, width=6, height=4.4)
    array = examples.hexagon()
    axes.plot(array.x, array.y, "o", color=GREY, markersize=3.5)
    for turn, color, names, label in (
        (0, BLUE, ("x", "y"), "principal axes"),
        (60, ORANGE, (r"\hat x", r"\hat y"), "one of five other pairs"),
    ):
        tips = 4.1 * np.exp(1j * np.radians([turn, turn + 90]))
        axes.plot([], [], color=color, label=label)
        for tip, name in zip(tips, names, strict=True):
            style = {"arrowstyle": "-|>", "color": color, "linewidth": 1.6}
            axes.annotate("", (tip.real, tip.imag), (0, 0), arrowprops=style)
            axes.text(1.07 * tip.real, 1.07 * tip.imag, f"${name}$", ha="center", va="center")
    axes.set(xlim=(-4.8, 4.8), ylim=(-3.5, 4.8), **_PLANE)
    legend_below(picture)
    return picture


def equal_cut() -> Picture:
    title = "Figure 7. The rectangle's ramp along y in the plane φ = 63.43°, and its collapse"
    picture, (left, right) = subplots(1, 2, title=title, height=3.6, width_ratios=[1, 1.3])
    array, phi = examples.rectangle("ramp along y"), np.degrees(np.arctan(2))
    draw_uv(left, array)
    left.plot(np.array([-1, 1]) / 5**0.5, np.array([-2, 2]) / 5**0.5, color=RED)
    theta, line = np.linspace(-90, 90, 721), collapse(array, phi)
    right.plot(
        theta, to_db(plane_cut(array, theta, phi)), linewidth=3.2, label="256 elements, planar"
    )
    level = to_db(field(line, np.sin(np.radians(theta))))
    right.plot(theta, level, "--", linewidth=1.3, label=f"{len(line)} elements on a line")
    right.set(xlim=(-90, 90), ylim=(-60, 8), xlabel="θ (°)", ylabel="level (dB)")
    right.set_xticks(range(-90, 91, 30))
    legend_below(picture)
    return picture


def projection() -> Picture:
    cut, array = examples.cut(30.0), examples.hexagon()
    title = f"Figure 8. Collapsing at 30° gives {cut.places} elements, {cut.spacing:.3f} λ apart"
    picture, (left, right) = subplots(1, 2, title=title, height=3.9)
    line, heading = collapse(array, 30), np.exp(1j * np.radians(30))
    ends = (line.x + 0.5j * (line.weights.real - 1) * [[-1 / 2], [1 / 2]]) * heading
    left.plot(*segments(ends[0].real, ends[0].imag, ends[1].real, ends[1].imag), color=GREY, lw=0.6)
    left.plot(array.x, array.y, "o", color=BLUE, markersize=3, label="planar elements")
    axis, places = np.array([-4.2, 4.2]) * heading, line.x * heading
    left.plot(axis.real, axis.imag, color=ORANGE, linewidth=1.2)
    left.plot(places.real, places.imag, "D", color=ORANGE, markersize=4.5, label="places on x′")
    left.text(axis[1].real, axis[1].imag + 0.2, "x′", ha="center")
    left.set(**_PLANE)
    right.vlines(line.x, 0, line.weights.real, color=ORANGE)
    right.plot(line.x, line.weights.real, "D", color=ORANGE, markersize=4.5)
    right.set(xlabel="x′ (wavelengths)", ylabel="elements that land there", ylim=(0, 16))
    right.set_yticks(range(0, 17, 4))
    legend_below(picture)
    return picture


def directions() -> Picture:
    """The reciprocal lattice: a copy of the beam at each point, and a cut towards some of them."""
    picture, axes = subplots(title="The 18 shortest cuts, and the copies of the beam", height=4.9)
    pairs = np.mgrid[-8:9, -8:9].reshape(2, -1).T
    points, rim = pairs @ LATTICE.reciprocal @ [1, 1j], np.array([1, 1j]) @ circle(0.55)
    for (p, q), point in zip(pairs, points, strict=True):
        if not (-0.1 < point.imag < 9 and abs(point.real) < 10.5):
            continue
        axes.fill((point + rim).real, (point + rim).imag, color=BLUE, alpha=0.2, linewidth=0)
        if (
            np.gcd(p, q) == 1
            and max(abs(p), abs(q), abs(p - q)) <= 4
            and (point.imag > 0.1 or p > 0)
        ):
            axes.plot([0, point.real], [0, point.imag], "-o", color=ORANGE, lw=0.8, markersize=3)
            name = f"({p}, {q})".replace("-", "−")
            axes.text(point.real, point.imag + 0.2, name, ha="center", fontsize=9)
    long = np.array([5, 4]) @ LATTICE.reciprocal
    axes.plot([0, long[0]], [0, long[1]], "--o", color=RED, markersize=3, label="(5, 4): too long")
    axes.plot([], [], color=ORANGE, label="a cut, ending at its (p, q)")
    axes.fill([], [], color=BLUE, alpha=0.2, label="the beam and its copies")
    axes.plot(*circle(), color=GREEN, label="the horizon")
    axes.set(xlim=(-9.2, 11), ylim=(-1.2, 9), aspect=1, xlabel="u", ylabel="v")
    axes.grid(False)
    legend_below(picture, 4)
    return picture


def planar_design(number: int, shape: str) -> Picture:
    """Figures 9, 13 and 14."""
    array, spec = examples.collapsed(shape), Recipe(shape).spec
    figures = examples.quality(array, spec)
    title = f"Figure {number}. The {shape} from 18 cuts: ripple ±{figures.ripple_db:.2f} dB"
    picture, axes = subplots(1, 3, title=title, height=3.2, width=10, width_ratios=[1, 1.25, 1])
    draw_uv(axes[0], array, spec, figures.reference_db)
    for phi in (0, 90):
        style: dict[str, Any] = {"reference_db": figures.reference_db, "label": f"φ = {phi}°"}
        draw_pattern(axes[1], array, cut=Cut("broadside", phi_deg=phi), floor_db=-45, **style)
    axes[1].set(xlabel="θ (°)", ylabel="level (dB)", xticks=range(-90, 91, 45))
    draw_ripple(axes[2], array, spec)
    legend_below(picture)
    return picture


def ripple_levels(array: Array, spec: Spec, reference_db: float) -> Any:
    """Level less shape on a grid over the beam's disc, and NaN outside it."""
    beam = spec.regions[0]
    axis = np.linspace(*beam.u_span, 101)
    level = to_db(field_grid(array, axis, axis)) - reference_db - beam.shape_db(axis[:, None], axis)
    return np.where(beam.contains(axis[:, None], axis), level, np.nan)


def draw_ripple(axes: Any, array: Array, spec: Spec) -> None:
    level = ripple_levels(array, spec, examples.quality(array, spec).reference_db)
    extent = (*spec.regions[0].u_span,) * 2
    image = axes.imshow(level.T, "RdBu_r", origin="lower", extent=extent, vmin=-0.7, vmax=0.7)
    axes.plot(*circle(extent[1]), color=GREY, linewidth=1.2)
    axes.set(xlabel="u", ylabel="v", xticks=[-0.2, 0, 0.2], yticks=[-0.2, 0, 0.2])
    axes.grid(False)
    axes.figure.colorbar(image, ax=axes, label="level less shape (dB)", shrink=0.85)


def normalised_cuts() -> Picture:
    title = "Figure 10. Cuts of the ramp along x, each 0 dB at the zenith"
    picture, axes = subplots(1, 2, title=title, height=3.5, width_ratios=[1.5, 1])
    for phi in (0.0, 30.0, 49.11, 70.89, 90.0):
        line = line_array(Recipe().line(phi), examples.cut(phi).spacing)
        common: dict[str, Any] = {"reference_db": 0, "linewidth": 1.2}
        draw_pattern(
            axes[0], line, cut=Cut("broadside"), floor_db=-45, label=f"φ = {phi:g}°", **common
        )
        draw_pattern(axes[1], line, cut=Cut("broadside", (-22, 22)), floor_db=-6, **common)
    for each in axes:
        each.set_xlabel("θ (°)")
    legend_below(picture, 5)
    return picture


def balanced_roots() -> Picture:
    title = "Figure 11. Balancing the roots of the ramp's cut at 0°"
    picture, axes = subplots(1, 2, title=title, height=4, width=8)
    found = Recipe().solution(0.0).roots
    for each, roots, name in zip(
        axes, (found, flip_roots(found, [1, 3])), ("as found: ++++", "balanced: +−+−"), strict=True
    ):
        draw_roots(each, roots[4:], color=BLUE, markersize=4, label="nulls")
        draw_roots(each, roots[:4], color=ORANGE, markersize=6, label="filled nulls")
        for k, root in enumerate(roots[:4], 1):
            each.text(
                root.real + (0.07 if abs(root) > 1 else -0.25), root.imag, f"$z_{k}$", va="center"
            )
        each.set(xlim=(-1.2, 1.6), ylim=(-1.2, 1.2))
        each.set_title(name, fontsize=10)
    legend_below(picture)
    return picture


def unbalanced() -> Picture:
    title = "Figure 12. The ramp along x, spread with every root outside the circle"
    picture, (left, right) = subplots(1, 2, title=title, height=3.6, width_ratios=[1, 1.3])
    array = examples.build(Recipe(flips="++++")).array
    draw_uv(left, array, Recipe().spec)
    for phi in (0, 45, 90, 135):
        cut = Cut("broadside", (-60, 60), phi)
        draw_pattern(right, array, cut=cut, floor_db=-45, reference_db=0, label=f"φ = {phi}°")
    right.set(xlabel="θ (°)", ylabel="level (dB)")
    legend_below(picture)
    return picture


def angles_table() -> Table:
    printed = {angle: (spacing, places) for angle, spacing, places in PRINTED_TABLE}
    rows = [
        (
            f"{cut.phi_deg:.2f}",
            f"{cut.spacing:.5f}",
            cut.places,
            *printed.get(round(cut.phi_deg, 2), ("not listed", "")),
        )
        for cut in valid_cuts(examples.hexagon(), LATTICE, 85)
        if cut.phi_deg <= 90
    ]
    header = ("φc (°)", "Spacing (λ)", "L", "Printed spacing", "Printed L")
    return Table("Table 1. The hexagon's collapse angles up to 90°, with L ≤ 85", header, rows)


def direct_design(progress: Progress = silent) -> Picture:
    """The ramp along x by both methods, with the mask's thin corridor enlarged."""
    title = "The ramp along x, collapsed and convex, in the plane φ = 0°"
    picture, (left, right) = subplots(1, 2, title=title, height=3.5, width_ratios=[1.4, 1])
    shape = "ramp along x"
    spec, theta = examples.tight_case(shape), np.linspace(-SPAN_DEG, SPAN_DEG, 121)
    draw_mask(left, spec, cut=Cut("broadside"))
    for name, array, color in (
        ("collapsed", examples.collapsed(shape), ORANGE),
        ("convex", examples.convex(spec, progress).array, BLUE),
    ):
        zero = examples.quality(array, spec).reference_db
        style: dict[str, Any] = {"reference_db": zero, "color": color, "label": name}
        draw_pattern(left, array, cut=Cut("broadside"), floor_db=-50, **style)
        right.plot(theta, to_db(plane_cut(array, theta, 0)) - zero - SLOPE * theta, color=color)
    draw_corridor(right, 0.1, 0.7)
    legend_below(picture)
    return picture


def draw_corridor(axes: Any, half_db: float, reach_db: float) -> None:
    """Axes for the level less the shape across the beam, shaded beyond ±`half_db`."""
    for side in (-1, 1):
        axes.axhspan(side * half_db, side * reach_db, color=GREY, alpha=0.16, linewidth=0)
    axes.set(xlim=(-SPAN_DEG, SPAN_DEG), ylim=(-reach_db, reach_db))
    axes.set(xlabel="θ (°)", ylabel="level less shape (dB)")


def comparison(progress: Progress = silent) -> Table:
    """The collapsed designs beside the direct ones, to the digits that a solver repeats."""
    rows = []
    for shape in SHAPES:
        spec = examples.tight_case(shape)
        direct = examples.convex(spec, progress).array
        for method, array in (("collapse", examples.collapsed(shape)), ("convex", direct)):
            figures = examples.quality(array, spec)
            gain_db = to_db(field(array, 0.0) / np.linalg.norm(array.weights))
            ripple = "under ±0.05 dB" if figures.ripple_db < 0.05 else figures.figures["Ripple"]
            drr = "over 50" if figures.drr > 50 else f"{figures.drr:.0f}"
            rows.append(
                (shape, method, ripple, f"{figures.sidelobe_db:.0f} dB", drr, f"{gain_db:.0f} dB")
            )
    header = ("Shape", "Method", "Ripple", "Sidelobes", "Dynamic range", "|F(0)|²/Σ|w|²")
    return Table("One hexagon, two methods", header, rows)
