"""The problem in the world: an access point that must follow a phone about a room."""

from typing import Any

import numpy as np

from labkit.lessons import scenery as draw
from labkit.lessons.bruintjes.examples import hexagon
from labkit.lessons.scenery import BOXED, towards
from labkit.plots.colors import BLUE, GREY
from labkit.plots.picture import Picture, subplots

_TURN = towards(np.linspace(0, 360, 121))


def scene() -> Picture:
    """An access point that follows a phone about a room, and the single output of its array."""
    picture, (room, panel) = subplots(1, 2, height=4.1, width_ratios=[2.45, 1])
    _room(room)
    _panel(panel)
    return picture


def _room(axes: Any) -> None:
    def seen(across: Any, back: Any, up: Any = 0.0) -> Any:
        return np.add(across, np.multiply(back, 0.36 + 0.36j)) + 1j * np.asarray(up)

    draw.frame(axes, -0.1 - 0.5j, 7.6 + 5j)
    for corners, shade in (
        (([0, 6, 6, 0], [0, 0, 4, 4]), "#f1ebe0"),
        (([0, 6, 6, 0], 4, [0, 0, 3, 3]), "#f6f6f6"),
        ((0, [0, 4, 4, 0], [0, 0, 3, 3]), "#e9e9e9"),
        ((0, [0.6, 1.7, 1.7, 0.6], [0, 0, 2, 2]), "#d9cdb8"),
        (([0.6, 1.8, 1.8, 0.6], 4, [0.65, 0.65, 1.4, 1.4]), "#e2f0fa"),
        (([0, 6, 6, 0], [0, 0, 4, 4], 3), "#ffffffb0"),
    ):
        draw.fill(axes, seen(*corners), shade, "#b5b5b5")
    source, phone = seen(3, 2, 3), seen(4.55, 1.5, 1.05)
    along = np.linspace(0, 1, 60)
    path = seen(0.5 + 3.9 * along, 1.1 + 0.75 * np.sin(2 * np.pi * along) + 0.4 * along)
    draw.line(axes, path, GREY, 1.5, linestyle="--")
    draw.arrow(axes, path[36], path[40], GREY)
    draw.person(axes, path[8], 1.65, "#bdbdbd")
    draw.person(axes, phone - 0.4 - 1.05j, 1.65)
    spot = seen(5.2 + 0.75 * _TURN.real, 1.3 + 0.85 * _TURN.imag)
    bearing = np.angle(spot - source)
    first, last = bearing.argmin(), bearing.argmax()
    rim = np.roll(spot, -first)[: (last - first) % len(spot) + 1]
    draw.fill(axes, np.append(source, rim), (BLUE, 0.2))
    draw.fill(axes, spot, (BLUE, 0.25))
    draw.line(axes, [source, seen(3, 2)], GREY, 1.5, linestyle=":")
    corners = 0.32 * _TURN[::20]
    draw.fill(axes, seen(3 + corners.real, 2 + 1.3 * corners.imag, 3), BLUE, zorder=4)
    draw.label(axes, "60 GHz access point, on the ceiling", 3.7 + 4.75j, source + 0.15j)
    draw.label(axes, "the beam must\nfollow the phone", 6.3 + 2.65j, source + 0.85 - 1.1j)
    draw.label(axes, "where is it now?", 6.6 + 1.75j, phone + 0.1 + 0.08j)
    draw.label(axes, "the array's zenith is straight down", 4.3 - 0.3j, seen(3, 2))
    draw.label(axes, "a moment ago", 1.3 - 0.3j, path[8] - 0.05j)


def _panel(axes: Any) -> None:
    draw.frame(axes, -5 - 10.8j, 5 + 6j)
    array = hexagon()
    draw.fill(axes, 4 * _TURN[::20], "#e2f0fa", BLUE)
    axes.plot(array.x, array.y, "o", color=BLUE, markersize=2.8)
    for x in array.x[array.y == array.y.min()]:
        draw.line(axes, [x - 3.05j, x - 4.5j, np.nan, x - 5.7j, -7j], GREY)
    draw.arrow(axes, -7j, -9.1j)
    draw.label(axes, "Inside: 169 elements,\n35 mm across", 4.7j)
    draw.label(axes, "a weight for each element", -5.1j, bbox=BOXED)
    draw.label(axes, "sum", -7.3j, bbox=BOXED)
    draw.label(axes, "one receiver: one power", -9.7j, bbox=BOXED)
