"""The problem in the world: the site from which the sector mask could have come."""

import numpy as np

from labkit.lessons import scenery as draw
from labkit.lessons.scenery import INK
from labkit.lessons.studio.examples import SECTOR
from labkit.methods import synthesize
from labkit.plots.colors import GREEN, GREY, RED
from labkit.plots.picture import Picture, subplots


def scene() -> Picture:
    """A yard from above, between two neighbours, and a computed beam that meets `SECTOR`."""
    picture, axes = subplots(width=8.5, height=4.1)
    draw.frame(axes, -5.7 - 0.95j, 5.7 + 6.1j)
    for region, color, words, at in (
        (SECTOR.regions[1], GREEN, "the yard: even to 1 dB", 5.75j),
        (SECTOR.regions[2], RED, "a neighbour:\n20 to 28 dB down", 3.7 + 1.2j),
        (SECTOR.regions[3], RED, "a neighbour:\n25 dB down", -3.7 + 1.2j),
    ):
        rim = np.append(0, 5.5 * np.exp(1j * np.linspace(*np.arccos(region.u_span))))
        draw.fill(axes, rim, (color, 0.13))
        draw.label(axes, words, at)
    for lorry in (-1.2 + 4.5j, -0.45 + 4.9j, 0.3 + 4.5j):
        draw.box(axes, lorry, lorry + 0.55 + 0.26j, INK, "none")
        draw.box(axes, lorry + 0.59 + 0.03j, lorry + 0.79 + 0.23j, INK, "none")
    for at in (-3.7 + 2.1j, -2.9 + 2.9j, 3.6 + 2.1j, 2.9 + 2.9j):
        draw.house(axes, at, 0.5)
    array = synthesize(SECTOR, "power-pattern").array
    draw.pattern(axes, array, 0, 4.3)
    draw.box(axes, -3.5 - 0.85j, 3.5 - 0.1j)
    draw.line(axes, 0.3 * (array.x - array.x.mean()) - 0.1j, width=0, marker="o", markersize=3)
    draw.label(axes, "the array, on the wall of a depot", -0.55j)
    for side in (-1, 1):
        draw.label(axes, "room\nto fall", 2.05 * side + 5.25j, color=GREY)
    return picture
