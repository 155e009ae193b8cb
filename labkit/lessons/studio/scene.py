"""The problem in the world: the site from which the sector mask could have come."""

import numpy as np

from labkit.core.field import line_cut, to_db
from labkit.lessons.studio.examples import SECTOR
from labkit.methods import synthesize
from labkit.plots.colors import BLUE, GREEN, GREY, RED
from labkit.plots.picture import Picture, subplots

_FLOOR_DB, _REACH = -40, 4.3  # The level at the pattern's centre, and the radius of its peak.
_HOUSE = [(-1, -1), (1, -1), (1, 0.2), (0, 1.1), (-1, 0.2), (-1, -1)]


def scene() -> Picture:
    """A yard from above, between two neighbours, and a computed beam that meets `SECTOR`."""
    picture, axes = subplots(width=8.5, height=4.1)
    for region, color, words, at in (
        (SECTOR.regions[1], GREEN, "the yard: even to 1 dB", 5.75j),
        (SECTOR.regions[2], RED, "a neighbour:\n20 to 28 dB down", 3.7 + 1.2j),
        (SECTOR.regions[3], RED, "a neighbour:\n25 dB down", -3.7 + 1.2j),
    ):
        rim = np.append(0, 5.5 * np.exp(1j * np.linspace(*np.arccos(region.u_span))))
        axes.fill(rim.real, rim.imag, color=color, alpha=0.13, linewidth=0)
        axes.text(at.real, at.imag, words, ha="center", va="center")
    for x, y in ((-0.95, 4.55), (-0.2, 4.8), (0.5, 4.5)):  # Lorries.
        axes.bar([x, x + 0.42], [0.26, 0.2], [0.55, 0.2], [y, y + 0.03], color="#555555")
    for x, y in ((-3.7, 2.3), (-2.9, 3.1), (3.6, 2.3), (2.9, 3.1)):
        axes.plot(x, y, marker=_HOUSE, markersize=19, color="#555555")
    array, theta = synthesize(SECTOR, "power-pattern").array, np.linspace(0, 180, 1441)
    level = to_db(line_cut(array, theta))
    radius = _REACH * np.maximum(1 - (level - level.max()) / _FLOOR_DB, 0)
    beam = radius * np.exp(1j * np.radians(theta))
    axes.fill(beam.real, beam.imag, facecolor=(BLUE, 0.25), edgecolor=BLUE)
    axes.bar(0, 0.75, 7, -0.85, color="#e4e4e4", edgecolor=GREY)
    axes.plot(0.3 * (array.x - array.x.mean()), np.full(len(array), -0.1), "ko", markersize=3)
    axes.text(0, -0.55, "the array, on the wall of a depot", ha="center", va="center")
    for side in (-1, 1):
        axes.text(2.25 * side, 5.25, "room\nto fall", ha="center", va="center", color=GREY)
    axes.set(xlim=(-5.7, 5.7), ylim=(-0.95, 6.1), aspect=1)
    axes.set_axis_off()
    return picture
