"""The problem in the world: a mast that serves a street evenly, and ignores an interferer."""

from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.lessons import scenery as draw
from labkit.lessons.azevedo.examples import EXAMPLES, to_u
from labkit.lessons.scenery import towards
from labkit.methods.azevedo import sample_phases
from labkit.plots.colors import GREY, ORANGE, RED
from labkit.plots.picture import Picture, subplots

_HEIGHT = 3.0  # Of the array's middle above the street, in the drawing's units.
_NULL_DEG = 80.0


def scene() -> Picture:
    """A base station from the side, with the paper's cosecant beam and one prescribed null."""
    picture, axes = subplots(height=3.5)
    draw.frame(axes, -3.5 - 1.3j, 18.6 + 6.9j, sky=True)
    draw.ground(axes)
    _users(axes)
    draw.tower(axes, 0, _HEIGHT + 0.8)
    axes.plot([0] * 16, _HEIGHT + np.linspace(-0.8, 0.8, 16), "_", color=ORANGE, mew=2, ms=9)
    array = sample_phases.solve(EXAMPLES["cosecant"].plan.replace(nulls_u=to_u([_NULL_DEG]))).array
    upright = Array(-array.x, array.weights)  # So that θ = 0 is straight up.
    draw.pattern(axes, upright, 1j * _HEIGHT, 6.4, ahead=1)
    source = 1j * _HEIGHT + 15.4 * towards(90 - _NULL_DEG)
    draw.interferer(axes, source, 1j * _HEIGHT)
    draw.label(axes, "a null towards an interferer", source - 3 + 0.45j, color=RED)
    draw.label(axes, "16 elements\nin a line", -1.9 + 4.6j, -0.15 + 3.6j)
    draw.label(axes, "low sidelobes waste\nlittle on the sky", 4.6 + 6.2j, 2.35 + 5.05j)
    draw.label(
        axes, "a shaped beam: strongest towards\nthe furthest user", 10.2 + 2.9j, 6.3 + 2.05j
    )
    return picture


def _users(axes: Any) -> None:
    """People in the street, between the beam's edges at θ = 140° and 100°."""
    near, far = _HEIGHT / np.tan(np.radians([50, 10]))
    for x in np.linspace(near, far, 5):
        draw.line(axes, [1j * _HEIGHT, x + 0.5j], GREY, 0.8, linestyle=":")
        draw.person(axes, x, 0.95, weight=0.45)
    draw.arrow(axes, near - 0.4j, far - 0.4j, arrowstyle="<|-|>")
    words = "nearly the same signal for every user, from 50° to 10° below the horizon"
    draw.label(axes, words, (near + far) / 2 - 0.85j)
