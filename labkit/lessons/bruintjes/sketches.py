"""The lesson's own drawings: the room, the hexagon's shadows, and the clearance of a cut."""

from typing import Any

import numpy as np

from labkit.core.array import line_array
from labkit.core.field import field, to_db
from labkit.lessons.bruintjes import examples
from labkit.lessons.bruintjes.examples import LATTICE, Recipe
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.picture import Picture, legend_below, subplots

_TURN = np.exp(1j * np.linspace(0, 2 * np.pi, 121))  # Points of a drawing are x + jy.
_INK = "#333333"


def scene() -> Picture:
    """An access point that follows a phone about a room, and the single output of its array."""
    picture, (room, panel) = subplots(1, 2, height=4.1, width_ratios=[2.45, 1])
    _room(room)
    _panel(panel)
    for axes in (room, panel):
        axes.set_aspect(1)
        axes.set_axis_off()
    return picture


def _room(axes: Any) -> None:
    def seen(across: Any, back: Any, up: Any = 0.0) -> Any:
        return np.add(across, np.multiply(back, 0.36 + 0.36j)) + 1j * np.asarray(up)

    for corners, shade in (
        (([0, 6, 6, 0], [0, 0, 4, 4]), "#f1ebe0"),
        (([0, 6, 6, 0], 4, [0, 0, 3, 3]), "#f6f6f6"),
        ((0, [0, 4, 4, 0], [0, 0, 3, 3]), "#e9e9e9"),
        ((0, [0.6, 1.7, 1.7, 0.6], [0, 0, 2, 2]), "#d9cdb8"),
        (([0.6, 1.8, 1.8, 0.6], 4, [0.65, 0.65, 1.4, 1.4]), "#e2f0fa"),
    ):
        _fill(axes, seen(*corners), facecolor=shade, edgecolor="#b5b5b5")
    _fill(axes, seen([0, 6, 6, 0], [0, 0, 4, 4], 3), facecolor="#ffffffb0", edgecolor="#b5b5b5")
    source, phone = seen(3, 2, 3), seen(4.55, 1.5, 1.05)
    along = np.linspace(0, 1, 60)
    path = seen(0.5 + 3.9 * along, 1.1 + 0.75 * np.sin(2 * np.pi * along) + 0.4 * along)
    _line(axes, path, color=GREY, linestyle="--")
    _arrow(axes, path[36], path[40], color=GREY)
    _person(axes, path[8], "#bdbdbd")
    _person(axes, phone - 0.4 - 1.05j, _INK)
    spot = seen(5.2 + 0.75 * _TURN.real, 1.3 + 0.85 * _TURN.imag)
    bearing = np.angle(spot - source)
    first, last = bearing.argmin(), bearing.argmax()
    rim = np.roll(spot, -first)[: (last - first) % len(spot) + 1]
    _fill(axes, np.append(source, rim), color=BLUE, alpha=0.2, linewidth=0)
    _fill(axes, spot, color=BLUE, alpha=0.25, linewidth=0)
    _line(axes, [source, seen(3, 2)], color=GREY, linestyle=":")
    corners = 0.32 * _TURN[::20]
    _fill(axes, seen(3 + corners.real, 2 + 1.3 * corners.imag, 3), color=BLUE, zorder=4)
    for text, place, target in (
        ("60 GHz access point, on the ceiling", 3.7 + 4.75j, source + 0.15j),
        ("the beam must\nfollow the phone", 6.3 + 2.65j, source + 0.85 - 1.1j),
        ("where is it now?", 6.6 + 1.75j, phone + 0.1 + 0.08j),
        ("the array's zenith is straight down", 4.3 - 0.3j, seen(3, 2)),
        ("a moment ago", 1.3 - 0.3j, path[8] - 0.05j),
    ):
        _label(axes, text, place, target)
    axes.set(xlim=(-0.1, 7.6), ylim=(-0.5, 5))


def _person(axes: Any, feet: complex, color: str) -> None:
    for limb, width in (
        ([-0.17, 0.75j, 0.12 + 0.38j, 0.15], 4.5),
        ([0.78j, 1.25j], 9),
        ([1.27j, 0.14 + 0.98j, 0.36 + 1.02j], 3),
    ):
        _line(axes, feet + np.array(limb), color=color, linewidth=width, solid_capstyle="round")
    _fill(axes, feet + 1.52j + 0.125 * _TURN, color=color)
    _line(axes, feet + np.array([0.36 + 0.99j, 0.45 + 1.14j]), color=ORANGE, linewidth=4.5)


def _panel(axes: Any) -> None:
    array = examples.hexagon()
    _fill(axes, 4 * _TURN[::20], facecolor="#e2f0fa", edgecolor=BLUE)
    axes.plot(array.x, array.y, "o", color=BLUE, markersize=2.8)
    for x in array.x[array.y == array.y.min()]:
        _line(axes, [x - 3.05j, x - 4.5j, np.nan, x - 5.7j, -7j], color=GREY, linewidth=0.9)
    _arrow(axes, -7j, -9.1j, color=_INK)
    for y, text in (
        (-5.1, "a weight for each element"),
        (-7.3, "sum"),
        (-9.7, "one receiver: one power"),
    ):
        box = {"boxstyle": "round", "facecolor": "white", "edgecolor": GREY}
        axes.text(0, y, text, ha="center", va="center", fontsize=10, bbox=box)
    axes.text(0, 4, "Inside: 169 elements,\n35 mm across", ha="center", fontsize=10)
    axes.set(xlim=(-5, 5), ylim=(-10.8, 6))


def shadows() -> Picture:
    """The hexagon's longest and shortest collapses, and the beams that they give."""
    picture, (left, right) = subplots(1, 2, height=3.7, width_ratios=[1, 1.25])
    array, theta = examples.hexagon(), np.linspace(0, 50, 401)
    left.plot(array.x, array.y, "o", color=GREY, markersize=2.5)
    for phi, side, color, name in ((0.0, -1j, BLUE, "longest"), (30.0, 1j, ORANGE, "shortest")):
        cut, heading = examples.cut(phi), np.exp(1j * np.radians(phi))
        line = line_array(Recipe("flat top").line(phi), cut.spacing)
        places = (line.x - line.x.mean() + 4.3 * side) * heading
        strip = np.append(places[[0, -1]], places[[-1, 0]] - 4.3 * side * heading)
        _fill(left, strip, color=color, alpha=0.13, linewidth=0)
        _line(left, places, color=color, marker="o", markersize=3.5, linewidth=0)
        level = to_db(field(line, np.sin(np.radians(theta))))
        label = f"the {name} shadow, at φ = {phi:g}°: Ld = {cut.places * cut.spacing:.2f}"
        right.plot(theta, level, color=color, label=label)
    for edge, text in (
        (15, "$θ_b$: every cut\nmust still hold"),
        (35, "$θ_s$: every cut\nmust be down"),
    ):
        right.axvline(edge, color=GREY, linestyle="--", linewidth=1, ymax=0.84)
        right.text(edge, 3, text, ha="center", fontsize=10)
    right.set(xlim=(0, 50), ylim=(-40, 10), xlabel="θ (°)", ylabel="level (dB)")
    left.set(aspect=1, xlabel="x (wavelengths)", ylabel="y (wavelengths)")
    left.grid(False)
    legend_below(picture)
    return picture


def clearance() -> Picture:
    """Two ways to share the plane among the copies of the beam, which give each the same area."""
    picture, row = subplots(1, 2, height=3.5, sharey=True)
    first, second = LATTICE.reciprocal @ [1, 1j]
    steps = np.mgrid[-6:7, -6:7].reshape(2, -1).T
    copies, g = steps @ [first, second], 3 * first + 2 * second
    aside = 1j * g * abs((first.conjugate() * second).imag) / abs(g) ** 2
    tiles = np.array([[0, first, first + second, second], [0, g, g + aside, aside]])
    titles = "A parallelogram for each copy: area |g₁ × g₂|", "A strip for each copy: area |g| c"
    for axes, tile, title in zip(row, tiles, titles, strict=True):
        for copy in copies:
            _fill(axes, copy + tile, facecolor="none", edgecolor="#c4c4c4", linewidth=0.7)
        _fill(axes, tile, color=ORANGE, alpha=0.35, linewidth=0)
        axes.plot(copies.real, copies.imag, "o", color=BLUE, label="a copy of the beam")
        axes.set(xlim=(-1.5, 7), ylim=(-1.8, 3.4), aspect=1, xlabel="u")
        axes.set_title(title, fontsize=10)
        axes.grid(False)
    for axes, tip, text, place, color in (
        (row[0], first, "g₁", 0.7 - 1j, _INK),
        (row[0], second, "g₂", -0.4 + 1.2j, _INK),
        (row[1], g, "g = 3g₁ + 2g₂", 4.6 + 0.3j, _INK),
        (row[1], aside, "c", -0.45 + 0.3j, GREEN),
    ):
        _arrow(axes, 0, tip, color=color, linewidth=1.6)
        axes.text(place.real, place.imag, text, ha="center", va="center", fontsize=11)
    row[0].set_ylabel("v")
    legend_below(picture)
    return picture


def _line(axes: Any, points: Any, **style: Any) -> None:
    axes.plot(np.real(points), np.imag(points), **style)


def _fill(axes: Any, points: Any, **style: Any) -> None:
    axes.fill(np.real(points), np.imag(points), **style)


def _arrow(axes: Any, start: complex, end: complex, **style: Any) -> None:
    look = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0, **style}
    axes.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=look)


def _label(axes: Any, text: str, place: complex, target: complex) -> None:
    look = {"ha": "center", "va": "center", "fontsize": 10}
    leader = {"arrowstyle": "-", "color": _INK, "linewidth": 0.7}
    axes.annotate(
        text, (target.real, target.imag), (place.real, place.imag), arrowprops=leader, **look
    )
