"""The primer's still pictures."""

from typing import Any

import numpy as np

from labkit.core.array import line_array
from labkit.lessons.primer.apps import sector
from labkit.methods import synthesize
from labkit.methods.textbook import classical
from labkit.plots import draw_excitations, draw_mask, draw_pattern, subplots
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.picture import Picture


def overview() -> Picture:
    """One row of 20 elements, and three of the patterns that its weights can give."""
    spec = sector().with_array(elements=20)
    designs = {
        "Equal weights": (line_array(20), None),
        "Tapered and steered": (classical.chebyshev(20, -35).steered(0.5), None),
        "Shaped to a mask": (synthesize(spec, "power-pattern").array, spec),
    }
    picture, axes = subplots(2, 3, height=4, height_ratios=[2, 1], sharey="row")
    for (top, bottom), (title, (array, mask)) in zip(axes.T, designs.items(), strict=True):
        if mask:
            draw_mask(top, mask)
        draw_pattern(top, array, mask, floor_db=-50)
        draw_excitations(bottom, None, array)
        top.set_title(title, fontsize=10)
    for each in axes[:, 1:].flat:
        each.set_ylabel("")
    return picture


def geometry() -> Picture:
    """Why an element at x leads the one at the origin by x·cos θ."""
    picture, axes = subplots(width=7, height=2.7)
    ray = np.exp(1j * np.radians(55))
    axes.plot([-0.6, 4.6], [0, 0], color=GREY, linewidth=1)
    for place in range(4):
        _arrow(axes, place, place + 2.1 * ray, BLUE)
    foot = 2 * ray.real * ray
    axes.plot([0, foot.real], [0, foot.imag], color=ORANGE, linewidth=5, solid_capstyle="butt")
    axes.plot([foot.real, 2], [foot.imag, 0], color=ORANGE, linestyle="--", linewidth=1.2)
    axes.plot(range(4), [0] * 4, "o", color="black")
    arc = 3 + 0.45 * np.exp(1j * np.linspace(0, np.angle(ray), 30))
    axes.plot(arc.real, arc.imag, color="black", linewidth=0.8)
    for x, y, text, align in (
        (0, -0.3, "0", "center"),
        (2, -0.3, "$x$", "center"),
        (3.52, 0.2, "θ", "left"),
        (0.18, 0.55, r"$x\,\cos\theta$", "right"),
        (4.65, -0.05, "array's axis", "left"),
        (2.7, 1.85, "to a distant receiver", "center"),
    ):
        axes.text(x, y, text, ha=align, fontsize=11)
    axes.set(xlim=(-0.9, 5.9), ylim=(-0.45, 2.15), aspect=1)
    axes.set_axis_off()
    return picture


def course_map() -> Picture:
    """The five papers, by the kind of array and by what the designer may choose."""
    picture, axes = subplots(height=3.6)
    boxes = (
        (0.45, 1, BLUE, "3 · Azevedo", "shaped beams by moving\nsamples and roots"),
        (1.65, 1, BLUE, "1 · Liu", "fit the power, then read\npositions off eigenvalues"),
        (2.45, 0.5, ORANGE, "2 · Fuchs", "start with many candidates,\nand let most die out"),
        (0.05, 0, GREEN, "4 · Bruintjes", "shaped beams from a\nplane seen as many lines"),
        (0.82, 0, GREEN, "5 · Hua", "thousands of elements\nby FFT"),
    )
    for x, y, color, name, idea in boxes:
        box = {
            "boxstyle": "round,pad=0.6",
            "facecolor": "white",
            "edgecolor": color,
            "linewidth": 2,
        }
        axes.text(x, y, f"\n{idea}", ha="center", va="center", fontsize=9.5, bbox=box)
        axes.text(x, y + 0.11, name, ha="center", va="center", fontsize=10.5, fontweight="bold")
    axes.plot(
        [1.22, 1.22],
        [-0.5, 1.5],
        [-0.4, 2.05],
        [0.5, 0.5],
        color=GREY,
        linewidth=0.8,
        linestyle="--",
    )
    axes.set(xlim=(-0.35, 2.85), ylim=(-0.45, 1.45))
    axes.set_xticks(
        [0.45, 2.05],
        ["positions given: choose the weights", "choose the positions too"],
        fontsize=11,
    )
    axes.set_yticks([0, 1], ["planes", "lines"], fontsize=11)
    axes.tick_params(length=0)
    axes.grid(False)
    return picture


def _arrow(axes: Any, start: complex, end: complex, color: str) -> None:
    style = {"arrowstyle": "-|>", "color": color, "shrinkA": 0}
    axes.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=style)
