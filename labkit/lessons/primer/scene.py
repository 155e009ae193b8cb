"""The primer's opening picture: an array at work in the world."""

from typing import Any

import numpy as np
from matplotlib.patches import Circle, Ellipse

from labkit.core.array import Array, line_array
from labkit.core.roots import roots_to_weights, weights_to_roots
from labkit.lessons import scenery as draw
from labkit.lessons.scenery import BOXED, INK, towards
from labkit.methods.textbook import classical
from labkit.plots.colors import BLUE, GREEN, ORANGE, RED
from labkit.plots.picture import Picture, subplots

AIRCRAFT_DEG, JAMMER_DEG = 55.0, 128.0
_GROUND = -1.75


def radar() -> Array:
    """Ten elements with their beam on the aircraft, and one null moved on to the jammer."""
    tapered = classical.chebyshev(10, -22).steered(np.cos(np.radians(AIRCRAFT_DEG)))
    roots = weights_to_roots(tapered.weights)
    null = np.exp(1j * np.pi * np.cos(np.radians(JAMMER_DEG)))
    roots[np.argmin(np.abs(roots - null))] = null
    return line_array(roots_to_weights(roots))


def scene() -> Picture:
    """A radar that follows an aircraft, ignores a jammer and spares a town, with no moving part."""
    picture, axes = subplots(height=4.7)
    draw.frame(axes, -7 - 2j, 7 + 5.3j, sky=True)
    draw.ground(axes, _GROUND)
    draw.pattern(axes, radar(), 0.1j, 4.5, -35)
    draw.aircraft(axes, 0.1j + 5.4 * towards(AIRCRAFT_DEG), 0.65 * towards(171))
    _jammer(axes, 0.1j + 4.6 * towards(JAMMER_DEG))
    _feeds(axes)
    _town(axes)
    for at, color, heading, text in (
        (4.3 + 4.7j, BLUE, "The aircraft", "Put the beam here,\nand follow it."),
        (-5.9 + 4j, RED, "A jammer", "Hear nothing at all\nfrom this direction."),
        (3.9 + 1.5j, GREEN, "A town", "Send little this way, or its\nechoes hide the aircraft."),
    ):
        draw.label(axes, heading, at, color=color, fontsize=11, fontweight="bold", ha="left")
        draw.label(axes, text, at - 0.5j, ha="left")
    draw.label(axes, "the pattern: the further out,\nthe stronger", 0.2 + 4.1j, 1.55 + 3j)
    draw.label(axes, "ten fixed antennas", -3.9 - 0.1j, -1.95 - 0.1j)
    draw.label(
        axes, "for each, an amplitude and\na phase that we may choose", -4.45 - 0.85j, -2 - 0.68j
    )
    return picture


def _feeds(axes: Any) -> None:
    """Each antenna over a dial, whose hand is its weight, and the one radio that feeds them all."""
    for x, weight in zip(0.4 * (np.arange(10) - 4.5), radar().normalized().weights, strict=True):
        draw.line(axes, [x - 0.2j, x - 1.05j, -1.05j, -1.4j])
        draw.fill(axes, [x - 0.24j, x - 0.12, x + 0.12], INK)
        axes.add_patch(Circle((x, -0.66), 0.17, facecolor="white", edgecolor=INK, zorder=3))
        draw.line(axes, x - 0.66j + np.array([0, 0.15 * weight]), ORANGE, 2, zorder=4)
    draw.label(axes, "transmitter and receiver", -1.52j, bbox=BOXED)


def _jammer(axes: Any, at: complex) -> None:
    """A drone, and its waves on their way to the array."""
    draw.line(axes, [0.1j, 0.1j + 0.93 * (at - 0.1j)], RED, 1.2, linestyle="--")
    draw.line(axes, at + np.array([-0.36 + 0.15j, -0.36, 0.36, 0.36 + 0.15j]), width=1.5)
    for right, up, wide, high in (
        (0, 0, 0.36, 0.22),
        (-0.36, 0.17, 0.5, 0.06),
        (0.36, 0.17, 0.5, 0.06),
    ):
        axes.add_patch(Ellipse((at.real + right, at.imag + up), wide, high, color=INK))
    for radius in (0.35, 0.55, 0.75):
        draw.line(axes, at - radius * towards(JAMMER_DEG + np.linspace(-32, 32)), RED, 1.4)


def _town(axes: Any) -> None:
    for left, floors in ((4.3, 3), (4.85, 6), (5.4, 4), (5.95, 7)):
        top = _GROUND + 0.3 * floors + 0.1
        axes.fill_between([left, left + 0.5], _GROUND, top, color="#a9b0b6", linewidth=0)
        x, y = np.meshgrid(left + np.array([0.15, 0.35]), _GROUND + 0.2 + 0.3 * np.arange(floors))
        axes.plot(x.ravel(), y.ravel(), "s", color="white", markersize=3)
