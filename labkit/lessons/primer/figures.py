"""The primer's still pictures."""

from typing import Any

import numpy as np

from labkit.core.array import line_array
from labkit.core.measure import measure
from labkit.core.spec import Spec
from labkit.lessons.primer.apps import sector
from labkit.lessons.scenery import arrow
from labkit.methods import synthesize
from labkit.methods.textbook import classical
from labkit.plots import draw_excitations, draw_mask, draw_pattern, subplots
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.picture import Picture


def overview() -> Picture:
    """One row of 20 elements, and three of the patterns that its weights can give."""
    # The mask is wider than the design needs, so that white shows between the beam and the grey.
    shaped = synthesize(sector().with_array(elements=20), "power-pattern").array
    spec = Spec(
        [
            {"theta": [0, 180], "upper": 2},
            {"theta": [72, 108], "lower": -3},
            {"theta": [0, 57], "upper": -26},
            {"theta": [123, 180], "upper": -26},
        ],
        beam={"theta": 90},
    )
    designs = {
        "Equal weights": (line_array(20), None),
        "Tapered and steered": (classical.chebyshev(20, -35).steered(0.5), None),
        "Shaped to a mask": (shaped, spec),
    }
    picture, axes = subplots(2, 3, height=4, height_ratios=[2, 1], sharey="row")
    for (top, bottom), (title, (array, mask)) in zip(axes.T, designs.items(), strict=True):
        if mask:
            draw_mask(top, mask)
        draw_pattern(top, array, mask, floor_db=-50)
        draw_excitations(bottom, None, array)
        top.set_title(title, fontsize=10)
    _name_the_grey(axes[0, 2], (28, -12), (152, -12), low=(90, -27))
    axes[0, 0].set_ylim(-50, 6)
    for each in axes[:, 1:].flat:
        each.set_ylabel("")
    return picture


def geometry() -> Picture:
    """Why an element at x leads the one at the origin by x·cos θ."""
    picture, axes = subplots(width=7, height=2.7)
    ray = np.exp(1j * np.radians(55))
    axes.plot([-0.6, 4.6], [0, 0], color=GREY, linewidth=1)
    for place in range(4):
        arrow(axes, place, place + 2.1 * ray, BLUE)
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


def anatomy() -> Picture:
    """The parts of a pencil beam's pattern, each with its name."""
    picture, axes = subplots(width=8, height=3)
    array = line_array(8)
    figures = measure(array)
    assert figures.beamwidth_deg and figures.sidelobe_db
    draw_pattern(axes, array, floor_db=-40)
    half, sidelobe = figures.beamwidth_deg / 2, figures.sidelobe_db
    axes.plot([90 - half, 90 + half], [-3, -3], color=ORANGE, linewidth=3)
    axes.plot([100, 180], [sidelobe] * 2, "--", color=ORANGE)
    axes.text(178, sidelobe + 1, "sidelobe level", ha="right")
    for name, point, place in (
        ("main beam", (88, -0.3), (55, 0)),
        ("half-power width", (90 + half, -3), (110, -2)),
        ("sidelobes", (52, -16.4), (25, -9)),
        ("null", (41.4, -36), (22, -34)),
    ):
        axes.annotate(name, point, place, arrowprops={"arrowstyle": "->", "color": GREY})
    return picture


def cosecant() -> Picture:
    """Why a mast wants a cosecant beam, and an array's pattern that follows one."""
    picture, (left, right) = subplots(1, 2, height=3)
    left.plot([0, 0, 6.3], [2, 0, 0], color=GREY, linewidth=2)
    left.plot([0, 6.3], [2, 2], "--", color=GREY, linewidth=1)
    left.plot([0] * 4, 2 + np.linspace(-0.3, 0.3, 4), "o", color="black", markersize=4)
    for distance, color in ((2.4, BLUE), (6, ORANGE)):
        arrow(left, 2j, distance, color)
    arc = 2j + 2 * np.exp(-1j * np.linspace(0, np.arctan2(2, 6), 20))
    left.plot(arc.real, arc.imag, color="black", linewidth=0.8)
    for x, y, text in (
        (-0.4, 0.9, "$h$"),
        (2.1, 1.55, "ε"),
        (3.5, 1, "range $h$ / sin ε"),
        (5, 2.1, "horizon"),
        (1.2, -0.45, "near: needs little"),
        (4.3, -0.45, "far: needs much"),
    ):
        left.text(x, y, text)
    left.set(xlim=(-0.6, 6.6), ylim=(-0.7, 2.8), aspect=1)
    left.set_axis_off()

    def mask(room_db: float) -> Spec:
        return Spec(
            [
                {"theta": [0, 180], "upper": 1 + room_db},
                {"theta": [98, 135], "lower": -1 - room_db, "upper": room_db, "shape": "csc2"},
                {"theta": [0, 86], "upper": -26 + room_db},
                {"theta": [145, 180], "upper": -26 + room_db},
            ]
        )

    draw_mask(right, mask(1.5))  # With room to spare, so that the pattern is seen to be in white.
    draw_pattern(right, synthesize(mask(0), "power-pattern").array, mask(0), floor_db=-35)
    _name_the_grey(right, (45, -11), (163, -11), low=(116, -26))
    right.set_ylim(-35, 5)
    right.set_xlabel("θ from straight up (°), which is 90° + ε")
    return picture


def course_map() -> Picture:
    """The textbook and the five papers, by the kind of array and by what may be chosen."""
    picture, axes = subplots(height=3.6)
    boxes = (
        (0.05, 1, GREY, "0 · Textbook", "Dolph, Taylor, Fourier\nand Woodward"),
        (0.82, 1, BLUE, "3 · Azevedo", "shaped beams by moving\nsamples and roots"),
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


def _name_the_grey(axes: Any, *high: tuple[float, float], low: tuple[float, float]) -> None:
    for place, text in (*((each, "too\nhigh") for each in high), (low, "too\nlow")):
        axes.text(*place, text, ha="center", va="center", fontsize=9, color="#555555")
