"""The primer's opening picture: an array at work in the world."""

from typing import Any

import numpy as np
from matplotlib.patches import Circle, Ellipse, FancyBboxPatch

from labkit.core.array import Array, line_array
from labkit.core.field import line_cut, to_db
from labkit.core.roots import roots_to_weights, weights_to_roots
from labkit.methods.textbook import classical
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, RED
from labkit.plots.picture import Picture, subplots

AIRCRAFT_DEG, JAMMER_DEG = 55.0, 128.0
_INK, _GROUND = "#333333", -1.75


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
    axes.fill_between([-7, 7], _GROUND, 5.3, color="#f1f7fc", linewidth=0)
    axes.fill_between([-7, 7], _GROUND - 0.25, _GROUND, color="#d9d4c7", linewidth=0)
    theta = np.linspace(0, 180, 1441)
    level = to_db(line_cut(radar(), theta))
    outline = 4.5 * np.clip(1 + (level - level.max()) / 35, 0, 1) * np.exp(1j * np.radians(theta))
    axes.fill(outline.real, outline.imag + 0.1, color=BLUE, alpha=0.25, linewidth=0)
    axes.plot(outline.real, outline.imag + 0.1, color=BLUE, linewidth=1.3)
    aircraft, jammer = np.array([5.4, 4.6]) * np.exp(1j * np.radians([AIRCRAFT_DEG, JAMMER_DEG]))
    axes.plot([0, 0.93 * jammer.real], [0.1, 0.1 + 0.93 * jammer.imag], "--", color=RED)
    _feeds(axes)
    _aircraft(axes, aircraft + 0.1j)
    _drone(axes, jammer + 0.1j)
    _town(axes)
    for x, y, color, heading, text in (
        (4.3, 4.6, BLUE, "The aircraft", "Put the beam here,\nand follow it."),
        (-5.7, 3.9, RED, "A jammer", "Hear nothing at all\nfrom this direction."),
        (4.2, 1.4, GREEN, "A town", "Send little this way, or its\nechoes hide the aircraft."),
    ):
        axes.text(x, y, heading, color=color, fontsize=11, fontweight="bold")
        axes.text(x, y - 0.12, text, color=_INK, fontsize=9.5, va="top")
    for text, point, place in (
        ("the pattern: the further out,\nthe stronger", (1.55, 3.0), (0.6, 4.0)),
        ("ten fixed antennas", (-1.95, -0.1), (-3.9, -0.1)),
        ("for each, an amplitude and\na phase that we may choose", (-2.0, -0.68), (-4.45, -0.85)),
    ):
        arrow = {"arrowstyle": "->", "color": GREY}
        axes.annotate(text, point, place, ha="center", va="center", fontsize=9.5, arrowprops=arrow)
    axes.set(xlim=(-7, 7), ylim=(_GROUND - 0.25, 5.3), aspect=1)
    axes.set_axis_off()
    return picture


def _feeds(axes: Any) -> None:
    """Each antenna over a dial, whose hand is its weight, and the one radio that feeds them all."""
    weights = radar().normalized().weights
    for x, weight in zip(0.4 * (np.arange(10) - 4.5), weights, strict=True):
        axes.plot([x, x], [-1.05, -0.2], color=_INK, linewidth=1, zorder=2)
        axes.fill(x + np.array([0, -0.12, 0.12]), [-0.24, 0, 0], color=_INK)
        axes.add_patch(Circle((x, -0.66), 0.17, facecolor="white", edgecolor=_INK, zorder=3))
        hand = x - 0.66j + np.array([0, 0.15 * weight])
        axes.plot(hand.real, hand.imag, color=ORANGE, linewidth=2, zorder=4)
    axes.plot([-1.8, 1.8, np.nan, 0, 0], [-1.05, -1.05, np.nan, -1.05, -1.3], color=_INK, lw=1)
    look: dict[str, Any] = {"facecolor": "white", "edgecolor": _INK, "zorder": 3}
    axes.add_patch(FancyBboxPatch((-1.25, _GROUND + 0.04), 2.5, 0.4, "round,pad=0.04", **look))
    axes.text(0, _GROUND + 0.23, "transmitter and receiver", ha="center", va="center", fontsize=9)


def _aircraft(axes: Any, at: complex) -> None:
    nose_to_tail = np.array([0.8, 0.74, 0.6, 0.16, -0.28, -0.42, -0.18, -0.54, -0.72, -0.82, -0.76])
    across = np.array([0, 0.05, 0.08, 0.08, 0.7, 0.7, 0.08, 0.06, 0.27, 0.27, 0])
    half = nose_to_tail + 1j * across
    outline = at - 0.8 * np.r_[half, half[::-1].conj()] * np.exp(-0.15j)
    axes.fill(outline.real, outline.imag, color=_INK, linewidth=0)


def _drone(axes: Any, at: complex) -> None:
    x, y = at.real, at.imag
    axes.plot(x + np.array([-0.36, -0.36, 0.36, 0.36]), y + np.array([0.15, 0, 0, 0.15]), _INK)
    for right, up, wide, high in (
        (0, 0, 0.36, 0.22),
        (-0.36, 0.17, 0.5, 0.06),
        (0.36, 0.17, 0.5, 0.06),
    ):
        axes.add_patch(Ellipse((x + right, y + up), wide, high, color=_INK, zorder=3))
    for radius in (0.35, 0.55, 0.75):
        arc = at + radius * np.exp(1j * np.radians(JAMMER_DEG + 180 + np.linspace(-32, 32)))
        axes.plot(arc.real, arc.imag, color=RED, linewidth=1.4)


def _town(axes: Any) -> None:
    for left, floors in ((4.3, 3), (4.85, 6), (5.4, 4), (5.95, 7)):
        top = _GROUND + 0.3 * floors + 0.1
        axes.fill_between([left, left + 0.5], _GROUND, top, color="#a9b0b6", linewidth=0)
        x, y = np.meshgrid(left + np.array([0.15, 0.35]), _GROUND + 0.2 + 0.3 * np.arange(floors))
        axes.plot(x.ravel(), y.ravel(), "s", color="white", markersize=3)
