"""The problem in the world: a row of real dipoles on a mast."""

from typing import Any

import numpy as np

from labkit.lessons import scenery as draw
from labkit.lessons.antennas.stored_nec import example
from labkit.lessons.scenery import INK, towards
from labkit.plots.colors import BLUE, GREY, ORANGE, RED
from labkit.plots.picture import Picture, subplots


def scene() -> Picture:
    """Nine dipoles on a mast, the village that they serve, and a station that they must spare."""
    picture, (side, above) = subplots(1, 2, height=4.3)
    _mast(side)
    _map(above)
    return picture


def _mast(axes: Any) -> None:
    draw.frame(axes, -5 - 0.8j, 5 + 7.8j, "From the front", sky=True)
    draw.ground(axes)
    boom, driven = 5.3j, 3
    places = boom + example()[1].x
    draw.tower(axes, 0, boom.imag)
    draw.line(axes, [boom - 4.2, boom + 4.2], GREY, 3)
    for index, place in enumerate(places):
        arms = place + 1j * np.array([-0.5, -0.1, np.nan, 0.1, 0.5])
        draw.line(axes, arms, BLUE if index == driven else INK, 2.6, zorder=3)
    for source, radii, color in (
        (places[driven], (0.45, 0.9, 1.35, 1.8), BLUE),
        (places[driven + 2], (0.3, 0.55), ORANGE),
    ):
        for wave in np.outer([*radii, *np.negative(radii)], towards(np.linspace(-35, 35))):
            draw.line(axes, source + wave, color)
    draw.box(axes, 1.7, 3.1 + 1j)
    draw.line(axes, [1.7 + 0.5j, 0.8 + 0.5j, 0.3 + boom])
    draw.label(axes, "each dipole's wave\nreaches the others…", -2.6 + 7.1j, places[driven] + 0.55j)
    draw.label(axes, "…which radiate\nit again", 2.9 + 7.1j, places[driven + 2] + 0.55j)
    draw.label(axes, "nine wire dipoles", -3 + 3.4j, places[1] - 0.55j)
    draw.label(axes, "a generator\nfor each dipole", 3.1 + 2.2j, 2.4 + 1j)


def _map(axes: Any) -> None:
    draw.frame(axes, -5 - 0.8j, 5 + 7.8j, "From above")
    array = example()[1]
    draw.pattern(axes, array, 0, 5.6, -50)
    for edges in ((65, 71), (109, 115)):
        draw.fill(axes, [0, *7.2 * towards(edges)], (RED, 0.15))
        draw.line(axes, 6.7 * towards(np.mean(edges)), RED, marker="^", markersize=11)
    for place in (-1 + 6j, -0.35 + 5.9j, 0.35 + 6j, 1 + 5.9j, -0.7 + 6.55j, 6.5j, 0.7 + 6.55j):
        draw.house(axes, place, 0.36)
    draw.line(axes, array.x / 6, width=0, marker="o", markersize=2.5)
    draw.label(axes, "a village to serve", 7.3j)
    draw.label(axes, "the mast", -0.5j)
    draw.label(axes, "a station\nto spare", -3.9 + 5j, -2.7 + 6j)
    draw.label(axes, "and\nanother", 3.9 + 5j, 2.7 + 6j)
    draw.label(axes, "the pattern,\nin dB", 3.9 + 3j, 2.6 + 2j)
