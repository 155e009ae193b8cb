"""The lesson's still pictures and tables. The paper's follow its captions and its text."""

from functools import partial
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Progress, silent
from labkit.core.field import field, to_db
from labkit.core.measure import measure
from labkit.core.roots import flip_roots
from labkit.core.types import Complexes, Reals
from labkit.lessons.gallery import Gallery
from labkit.lessons.liu.examples import EXAMPLES, sparsest, within, worked
from labkit.lessons.scenery import arrow
from labkit.lessons.tables import Table
from labkit.methods.liu import uniform
from labkit.methods.liu.design import scan
from labkit.plots import (
    draw_excitations,
    draw_mask,
    draw_pattern,
    draw_roots,
    legend_below,
    subplots,
)
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, RED
from labkit.plots.picture import Picture

# The test range as printed, in metres: its length, the source's height, and the target's span.
RANGE_M, SOURCE_M, TARGET_M = 45.0, 7.0, (5.0, 9.0)
# What an enlarged beam shows: the range of θ, and the lowest level in dB.
_BEAMS = {"flat top": ((75, 105), -4), "cosecant": ((90, 140), -19), "test range": ((84, 96), -4)}


def overview() -> Picture:
    """What the lesson builds: one flat top from a uniform line, and from fewer elements."""
    example = EXAMPLES["flat top"]
    result = worked(example)
    arrays = (result.pattern.array(result.best.flips), result.best.array)
    picture, (top, bottom) = subplots(2, 1, height=4.3, height_ratios=[3, 1])
    draw_mask(top, example.spec)
    for row, array, color, kind in zip(
        (1, 0), arrays, (ORANGE, BLUE), ("equally", "unequally"), strict=True
    ):
        label = f"{len(array)} elements, {kind} spaced"
        draw_pattern(top, array, example.spec, color=color, linewidth=1.4 + 1.8 * row, label=label)
        bottom.scatter(array.x, np.full(len(array), row), 15 + 110 * np.abs(array.weights), color)
    bottom.set(
        xlabel="x (wavelengths); a dot's size shows its amplitude", yticks=[], ylim=(-0.7, 1.7)
    )
    legend_below(picture)
    return picture


def plot_on_mask(
    positions: Reals, weights: Complexes, u: Reals, lower: Reals, upper: Reals
) -> Picture:
    """An array's pattern, at the gain that it has, on a mask of powers sampled at u = cos θ."""
    array, theta = Array(positions, weights), np.degrees(np.arccos(u))
    level, low, high = to_db(field(array, u)), to_db(lower) / 2, to_db(upper) / 2
    picture, (whole, beam, elements) = subplots(
        1, 3, height=3, top=0.91, width_ratios=[2, 1.1, 1.1]
    )
    for axes, title in ((whole, "Pattern and mask"), (beam, "The beam, enlarged")):
        for bound, far in ((np.maximum(low, -400), -400), (high, 400)):
            axes.fill_between(theta, bound, far, facecolor=(GREY, 0.16), edgecolor=GREY)
        axes.plot(theta, level, color=BLUE)
        axes.set(xlabel="θ from the array's axis (°)", ylabel="level (dB)")
        axes.set_title(title, fontsize=10)
    lit = lower > 0
    whole.set(xlim=(0, 180), xticks=range(0, 181, 30), ylim=(high.min() - 20, 5))
    beam.set(xlim=(theta[lit].min() - 4, theta[lit].max() + 4), ylim=(low[lit].min() - 1, 1))
    draw_excitations(elements, None, array)
    elements.set_title(f"{len(array)} elements", fontsize=10)
    return picture


def baseline_table(*, progress: Progress = silent) -> Table:
    """The flat top from equal spacing, at half a wavelength and at its best, and by the pencil."""
    example = EXAMPLES["flat top"]
    spec = example.spec
    arrays = {
        name: uniform.synthesize(spec.with_array(spacing=spacing), progress=progress).array
        for name, spacing in (("equal, half a wavelength", 0.5), ("equal, at its best", "best"))
    }
    trials = scan(worked(example).pattern, progress=progress)
    arrays["unequal, by the pencil"] = sparsest(within(trials, tolerance_db=0.1)).array
    header = ["spacing", "elements", "aperture (λ)", "closest pair (λ)", "dynamic range"]
    rows: list[list[object]] = [
        [name, len(a), f"{a.aperture:.1f}", f"{np.diff(a.x).min():.2f}", f"{measure(a).drr:.1f}"]
        for name, a in arrays.items()
    ]
    return Table("Three arrays that meet the flat top within 0.1 dB", header, rows)


def procedure() -> Picture:
    stages = [
        ("Mask", "two bounds\non the power"),
        ("Power pattern", "constrained least\nsquares (7)"),
        ("Field", "roots of (8); one\nof each pair (9)"),
        ("Positions", "matrix pencil\n(12)–(14)"),
        ("Excitations", "weighted least\nsquares (15)"),
    ]
    picture, axes = subplots(title="Figure 1. The synthesis procedure", height=2.7)
    axes.set(xlim=(-0.5, 4.5), ylim=(-1.35, 1.05))
    axes.set_axis_off()
    box = {"boxstyle": "round,pad=0.5", "facecolor": "#e8f2fa", "edgecolor": BLUE}
    for index, (name, detail) in enumerate(stages):
        axes.text(index, 0, f"\n{detail}", ha="center", va="center", fontsize=9, bbox=box)
        axes.text(index, 0.19, name, ha="center", va="center", fontsize=9.5, fontweight="bold")
        if index:
            arrow(axes, index - 0.595, index - 0.405, GREY, linewidth=1.4)
    for start, end, side, bend, text in (
        (1.2, 0.8, 1, 0.8, "mask missed: raise M"),
        (4.05, 3, 1, 0.3, "try the next L and Q"),
        (4, 2, -1, -0.25, "try the next flips; keep the best array"),
    ):
        curve = {"connectionstyle": f"arc3,rad={bend}", "linewidth": 1.4}
        arrow(axes, start + 0.45j * side, end + 0.45j * side, ORANGE, **curve)
        axes.text(
            (start + end) / 2,
            0.92 if side > 0 else -1.15,
            text,
            ha="center",
            va="center",
            fontsize=9,
        )
    return picture


def shaped_beam(name: str, number: int) -> Picture:
    example = EXAMPLES[name]
    result = worked(example)
    title = f"Figure {number}. The {name} (mask inferred)"
    picture, (left, zoom, right) = subplots(1, 3, title=title, height=4, width_ratios=[2, 1, 1.3])
    _patterns(left, name)
    _beam(zoom, name)
    roots = result.pattern.roots
    draw_roots(
        right,
        np.concatenate([roots, 1 / roots.conj()]),
        color=GREY,
        markersize=8,
        markerfacecolor="none",
        label="roots of (8)",
    )
    draw_roots(
        right,
        flip_roots(roots, result.best.flips),
        color=BLUE,
        markersize=4,
        label="roots chosen for (9)",
    )
    left.set_title("(a) Patterns", fontsize=10)
    right.set_title("(b) Roots", fontsize=10)
    legend_below(picture, 3)
    return picture


def range_angles_deg() -> tuple[list[float], list[float]]:
    """θ, from the downward axis of the source, of the direct rays and of the reflected ones."""
    direct, reflected = (
        sorted(float(np.degrees(np.arctan2(RANGE_M, SOURCE_M - sign * z))) for z in TARGET_M)
        for sign in (1, -1)
    )
    return direct, reflected


def range_geometry() -> Picture:
    picture, axes = subplots(title="Figure 4. The outdoor test range", height=3.4)
    (low, high), (direct, reflected) = TARGET_M, range_angles_deg()
    bounce = [RANGE_M * SOURCE_M / (SOURCE_M + z) for z in TARGET_M]
    axes.fill_between([-3, 48], -1, 0, color=GREY, alpha=0.4, linewidth=0)
    axes.fill(
        [0, RANGE_M, RANGE_M],
        [SOURCE_M, low, high],
        color=BLUE,
        alpha=0.25,
        label="direct: θ = {:.1f}° to {:.1f}°".format(*direct),
    )
    for x, z in zip(bounce, TARGET_M, strict=True):
        axes.plot(
            [0, x, RANGE_M],
            [SOURCE_M, 0, z],
            color=RED,
            linewidth=1.2,
            linestyle="--",
            label="reflected: θ = {:.1f}° to {:.1f}°".format(*reflected),
        )
    for x, span, text, align in (
        (0, (6, 8), "transmitting array", "left"),
        (RANGE_M, TARGET_M, "antenna under test", "right"),
    ):
        axes.plot([x, x], [0, span[0]], color=GREY, linewidth=1.5)
        axes.plot([x, x], span, color="black", linewidth=4)
        axes.text(x, span[1] + 0.5, text, ha=align, fontsize=9)
    axes.set(xlabel="distance (m)", ylabel="height (m)", xlim=(-3, 48), ylim=(-1, 11), aspect=1)
    legend_below(picture)
    return picture


def range_pattern() -> Picture:
    title = "Figure 5. The transmitting array (beam region inferred)"
    picture, (axes, zoom) = subplots(1, 2, title=title, height=3.8, width_ratios=[3, 1])
    _patterns(axes, "test range")
    _beam(zoom, "test range")
    axes.set_ylim(top=9)
    for theta, text in ((88, "beam"), (136, "sky: any lobe up to 0 dB is allowed")):
        axes.text(theta, 3, text, ha="center", fontsize=9)
    legend_below(picture, 3)
    return picture


def elements_table(name: str, number: int) -> Table:
    """Our array beside the printed one, and what each radiates."""
    example = EXAMPLES[name]
    arrays = (worked(example).best.array, example.printed)
    header = ["i"] + [
        f"{column}, {source}"
        for source in ("computed", "printed")
        for column in ("x (λ)", "amplitude", "phase (°)")
    ]
    rows: list[list[object]] = [
        [index + 1, *(cell for array in arrays for cell in _cells(array, index))]
        for index in range(len(arrays[0]))
    ]
    measured = [measure(array, example.spec) for array in arrays]
    for label, values in (
        ("violation (dB), summed", [f"{each.violation_db:.2f}" for each in measured]),
        ("worst level", [each.worst_level for each in measured]),
        ("dynamic range", [f"{each.drr:.2f}" for each in measured]),
    ):
        rows.append([label, *(cell for value in values for cell in ("", value, ""))])
    return Table(f"Table {number}. Positions and excitations for the {name}", header, rows)


def _cells(array: Array, index: int) -> list[str]:
    weight = array.weights[index]
    phase = 180 - (180 - round(np.angle(weight, deg=True), 1)) % 360  # Never −180.
    values = (array.x[index], 4), (abs(weight), 3), (phase, 1)
    return [f"{round(value, digits) + 0:.{digits}f}" for value, digits in values]


def _patterns(axes: Any, name: str) -> None:
    example = EXAMPLES[name]
    result, spec = worked(example), example.spec
    draw_mask(axes, spec)
    draw_pattern(
        axes,
        result.pattern.array(),
        spec,
        color=ORANGE,
        linewidth=3,
        label=f"P, {example.m} uniform elements",
    )
    draw_pattern(axes, result.best.array, spec, color=BLUE, label=f"pencil, {example.q} elements")
    draw_pattern(
        axes,
        example.printed,
        spec,
        color=GREEN,
        linewidth=1,
        linestyle="--",
        label="the printed table, summed",
    )


def _beam(axes: Any, name: str) -> None:
    _patterns(axes, name)
    theta, floor_db = _BEAMS[name]
    axes.set_xticks(np.linspace(*theta, 3))
    axes.set(xlim=theta, ylim=(floor_db, 1), xlabel="θ (°)", ylabel="")
    axes.set_title("The beam, enlarged", fontsize=10)


GALLERY = Gallery(
    figures={
        1: procedure,
        2: partial(shaped_beam, "flat top", 2),
        3: partial(shaped_beam, "cosecant", 3),
        4: range_geometry,
        5: range_pattern,
    },
    tables={n: partial(elements_table, name, n) for n, name in enumerate(EXAMPLES, 1)},
)
