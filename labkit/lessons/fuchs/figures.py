"""The paper's Figures 1–5 and Table I, computed, following its captions and its text."""

from functools import partial
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Progress, silent
from labkit.core.field import field
from labkit.core.measure import measure
from labkit.core.violation import violation_db
from labkit.lessons.fuchs.examples import (
    LINES,
    PLANES,
    TABLE_I,
    by_pencil,
    side_levels_db,
    worked,
)
from labkit.lessons.gallery import Gallery
from labkit.lessons.tables import Table
from labkit.plots import Cut, draw_excitations, draw_mask, draw_pattern, legend_below, subplots
from labkit.plots.colors import BLUE, GREEN, GREY, LEVEL_MAP, ORANGE
from labkit.plots.curves import uv_levels
from labkit.plots.picture import Picture, style

_WIDE, _BROADSIDE = Cut("u", (-2, 2)), Cut("broadside")


def focused_line() -> Picture:
    design = worked(LINES["focused"])
    title = "Figure 1. The focused line array (edge 0.125 inferred)"
    picture, axes = subplots(title=title, height=3.8)
    draw_mask(axes, design.spec, cut=_WIDE)
    for array, color, label in (
        (TABLE_I, ORANGE, "Table I as printed, summed"),
        (design.array, BLUE, f"computed: {len(design.array)} elements"),
    ):
        draw_pattern(
            axes,
            array,
            design.spec,
            cut=_WIDE,
            floor_db=-45,
            color=color,
            label=label,
            linewidth=1.2,
        )
    axes.set_xlabel("sin θ − sin θ₀")
    legend_below(picture)
    return picture


def focused_plane(progress: Progress = silent) -> Picture:
    design = worked(PLANES["focused"], progress=progress)
    title = f"Figure 2. The focused plane: {len(design.array)} elements (floor and edge inferred)"
    picture, (cuts,), layout = _planar_frame(title, design.array, -30, 1)
    draw_mask(cuts, design.spec, cut=_BROADSIDE)
    for phi, color in ((0, BLUE), (90, GREEN)):
        cut, label = Cut("broadside", phi_deg=phi), f"φ = {phi}°"
        draw_pattern(
            cuts, design.array, design.spec, cut=cut, floor_db=-40, color=color, label=label
        )
    _layout(layout, design.array, np.linspace(-2.5, 2.5, 21), "candidates")
    legend_below(picture)
    return picture


def shaped_line(name: str, number: int) -> Picture:
    example = LINES[name]
    array, spec = worked(example).array, example.spec
    pencil, desired = by_pencil(example, len(array)), example.desired or array
    title = f"Figure {number}. The {name} (a stand-in desired field)"
    picture, grid = subplots(2, 2, title=title, height=5.6, height_ratios=[3, 2])
    for axes in grid[0]:
        axes.remove()
    top = picture.add_subplot(grid[1, 0].get_gridspec()[0, :])
    style(top)
    draw_mask(top, spec, cut=_BROADSIDE)
    show = partial(draw_pattern, top, spec=spec, cut=_BROADSIDE, floor_db=-45)
    show(desired, color="black", linestyle=":", label=f"desired: {len(desired)} uniform")
    show(array, color=BLUE, label=f"reweighted ℓ1: {len(array)}")
    if name == "flat top":  # Its corridor is too thin to see at full scale.
        zoom, near = top.inset_axes((0.72, 0.66, 0.26, 0.3)), Cut("broadside", (-12, 12))
        style(zoom)
        draw_mask(zoom, spec, cut=near)
        draw_pattern(zoom, desired, spec, cut=near, color="black", linestyle=":")
        draw_pattern(zoom, array, spec, cut=near, color=BLUE)
        zoom.set(ylim=(-0.9, 0.3), xlabel="", ylabel="", xticks=[-10, 0, 10], yticks=[-0.6, 0])
    draw_excitations(
        grid[1, 0],
        grid[1, 1],
        pencil,
        color=ORANGE,
        marker="D",
        label=f"matrix pencil: {len(pencil)}",
    )
    draw_excitations(grid[1, 0], grid[1, 1], array)
    for axes, letter in zip((top, *grid[1]), "abc", strict=True):
        axes.set_title(f"({letter})", loc="left", fontsize=9)
    legend_below(picture)
    return picture


def shaped_plane() -> Picture:
    example = PLANES["flat top"]
    array = worked(example).array
    title = f"Figure 5. The planar flat top: {len(array)} elements (regions inferred)"
    picture, cuts, layout = _planar_frame(title, array, -35, 3)
    for axes, phi in zip(cuts, (0, 30, 45), strict=True):
        cut = Cut("broadside", (0, 90), phi)
        show = partial(draw_pattern, axes, cut=cut, floor_db=-45, reference_db=0.0)
        show(example.desired or array, color="black", linestyle=":", label="desired")
        show(array, color=BLUE, label="sparse")
        edge = np.degrees(np.arcsin(0.52))
        axes.plot([edge, 90], [-24.5, -24.5], color=ORANGE, linewidth=1.1, label="sidelobe bound")
        axes.set_title(f"φ = {phi}°", fontsize=9)
    _layout(layout, array, np.linspace(-2.5, 2.5, 11), "uniform array")
    legend_below(picture, 6)
    return picture


def table_one() -> Table:
    spec, ours = LINES["focused"].spec, worked(LINES["focused"]).array
    # Positions, scale and phase have no natural origin, so ours are put on the printed ones'.
    ours = Array(ours.x - ours.x[0], ours.weights * field(TABLE_I, 0) / field(ours, 0))
    columns = [
        [
            (f"{x:.2f}", f"{abs(w):.3f}", f"{np.angle(w, deg=True):.2f}")
            for x, w in zip(a.x, a.weights, strict=True)
        ]
        for a in (TABLE_I, ours)
    ]
    rows: list[tuple[object, ...]] = [
        (index, *printed, *computed)
        for index, (printed, computed) in enumerate(zip(*columns, strict=True), 1)
    ]
    for label, figure in (
        ("Highest lobes (dB)", lambda a: "{:.1f}, {:.1f}".format(*side_levels_db(a, 0.15))),
        ("Violation (dB)", lambda a: f"{violation_db(a, spec):.2f}"),
        ("Worst level", lambda a: measure(a, spec).worst_level),
    ):
        rows.append((label, figure(TABLE_I), "", "", figure(ours), "", ""))
    header = [
        f"{what}, {whose}"
        for whose in ("printed", "computed")
        for what in ("x", "|w|", "phase (°)")
    ]
    return Table("Table I. The focused line array", ["Element", *header], rows)


def _planar_frame(title: str, array: Array, floor_db: float, cuts: int) -> tuple[Picture, Any, Any]:
    """The pattern as a surface in (a), and empty axes: a row of `cuts` for (b), and one for (c)."""
    picture, unused = subplots(title=title, height=6.6)
    unused.remove()
    rows: Any = picture.add_gridspec(2, 1, height_ratios=[3, 2])
    left, right = rows[0].subgridspec(1, 2)
    surface: Any = picture.add_subplot(left, projection="3d")
    layout = picture.add_subplot(right)
    row = [picture.add_subplot(place) for place in rows[1].subgridspec(1, cuts)]
    for axes in (layout, *row):
        style(axes)
    axis, level = np.linspace(-1, 1, 91), np.maximum(uv_levels(array, count=91), floor_db)
    u, v = np.meshgrid(axis, axis, indexing="ij")
    colors = {"cmap": LEVEL_MAP, "vmin": floor_db, "vmax": 0}
    drawn = surface.plot_surface(u, v, level, rcount=91, ccount=91, antialiased=False, **colors)
    picture.colorbar(drawn, ax=surface, label="level (dB)", shrink=0.7, pad=0.08)
    surface.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1], zticks=range(-30, 1, 10), zlim=(floor_db, 0))
    surface.set_xlabel("u", labelpad=-4)
    surface.set_ylabel("v", labelpad=-4)
    surface.tick_params(labelsize=8, pad=0)
    surface.set_box_aspect(None, zoom=0.92)
    for each, name in zip((surface, row[0], layout), ("(a)", "(b)", "(c)"), strict=True):
        each.set_title(name, loc="left", fontsize=9)
    return picture, row, layout


def _layout(axes: Any, array: Array, grid: Any, name: str) -> None:
    x, y = np.meshgrid(grid, grid)
    axes.scatter(array.x, array.y, 28, BLUE, label="elements")
    axes.scatter(x, y, 3, GREY, linewidths=0, label=name)
    axes.set(xlabel="x (wavelengths)", ylabel="y (wavelengths)", aspect=1)
    axes.grid(False)


GALLERY = Gallery(
    {
        1: focused_line,
        2: focused_plane,
        3: partial(shaped_line, "flat top", 3),
        4: partial(shaped_line, "cosecant", 4),
        5: shaped_plane,
    },
    {1: table_one},
)
