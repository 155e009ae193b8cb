"""The problem in the world: a mast that serves a street evenly, and ignores an interferer."""

from __future__ import annotations

from typing import Any

import numpy as np

from labkit.core.field import line_cut, to_db
from labkit.lessons.azevedo.examples import EXAMPLES, to_u
from labkit.methods.azevedo import sample_phases
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, RED
from labkit.plots.picture import Picture, subplots

_HEIGHT = 3.0  # Of the array's middle above the street, in the drawing's units.
_NULL_DEG = 80.0
_FLOOR_DB, _REACH = -40, 6.4  # The level at the pattern's centre, and the radius of its peak.
_INK = "#444444"


def scene() -> Picture:
    """A base station from the side, with the paper's cosecant beam and one prescribed null."""
    picture, axes = subplots(height=3.5)
    _street(axes)
    _mast(axes, 0, 0, _HEIGHT + 0.8)
    _pattern(axes)
    axes.plot([0] * 16, _HEIGHT + np.linspace(-0.8, 0.8, 16), "_", color=ORANGE, mew=2, ms=9)

    x = 15.5
    y = _HEIGHT + x / np.tan(np.radians(_NULL_DEG))
    hill = np.linspace(-3.5, 4, 60)
    top = y - 1.3
    axes.fill_between(x + hill, 0, top * np.exp(-(hill**2) / 3.2), color="#eef1ea", zorder=0)
    _mast(axes, x, top, y)
    axes.plot([0, x], [_HEIGHT, y], "--", color=RED, linewidth=1.2, marker="o", markevery=[1])
    axes.text(x - 0.4, y + 0.3, "a null towards an interferer", color=RED, ha="right")

    for text, at, to in (
        ("16 elements\nin a line", (-1.9, 4.6), (-0.15, 3.6)),
        ("low sidelobes waste\nlittle on the sky", (4.6, 6.2), (2.35, 5.05)),
        ("a shaped beam: strongest towards\nthe furthest user", (10.4, 2.75), (6.3, 2.05)),
    ):
        line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.8}
        axes.annotate(text, to, at, ha="center", va="center", arrowprops=line)
    axes.set(xlim=(-3.3, 18.6), ylim=(-1.2, 6.8), aspect=1)
    axes.set_axis_off()
    return picture


def _pattern(axes: Any) -> None:
    """The computed pattern round the array, with the level in dB as the radius."""
    plan = EXAMPLES["cosecant"].plan.replace(nulls_u=to_u([_NULL_DEG]))
    theta = np.linspace(0, 180, 1801)
    level = to_db(line_cut(sample_phases.solve(plan).array, theta))
    radius = _REACH * np.maximum(1 - (level - level.max()) / _FLOOR_DB, 0)
    x, y = radius * np.sin(np.radians(theta)), _HEIGHT + radius * np.cos(np.radians(theta))
    axes.fill(x, np.maximum(y, 0), facecolor=(BLUE, 0.18), edgecolor=BLUE, linewidth=1.2)


def _street(axes: Any) -> None:
    """The ground, and users between the beam's edges at θ = 140° and 100°."""
    near, far = _HEIGHT / np.tan(np.radians([50, 10]))
    axes.fill_between([-3.3, 18.6], -0.15, 0, color=GREY, linewidth=0)
    for x in np.linspace(near, far, 5):
        axes.plot([0, x], [_HEIGHT, 0.4], ":", color=GREY, linewidth=0.8, zorder=0.5)
        body = x + np.array([-0.12, 0, 0.12, 0, 0, -0.15, 0, 0.15])
        axes.plot(body, [0, 0.27, 0, 0.27, 0.52, 0.33, 0.52, 0.42], color=_INK, linewidth=1.3)
        axes.plot(x, 0.66, "o", color=_INK, markersize=4.5)
        axes.plot([x + 0.18] * 2, [0.42, 0.58], color=GREEN, linewidth=2.6)
    span = {"arrowstyle": "<->", "color": GREEN, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (near, -0.45), (far, -0.45), arrowprops=span)
    label = "nearly the same signal for every user, from 50° to 10° below the horizon"
    axes.text((near + far) / 2, -1.0, label, color=GREEN, ha="center")


def _mast(axes: Any, x: float, foot: float, top: float) -> None:
    y = np.linspace(foot, top, 2 * round(1.5 * (top - foot)) + 1)
    half = np.linspace(0.1 * (top - foot), 0.03, len(y))
    for offset in (half, -half, half * (-1) ** np.arange(len(y))):
        axes.plot(x + offset, y, color=_INK, linewidth=0.9)
