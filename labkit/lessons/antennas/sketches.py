"""A drawing for the method of moments: a wire's segments, and one shape of its current."""

import numpy as np

from labkit.core.wires import SEGMENTS, K
from labkit.lessons.scenery import INK
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.picture import Picture, legend_below, subplots


def segments() -> Picture:
    """A wire in segments, and the shape of current that departs from a sinusoid on only one."""
    picture, (shape, wire) = subplots(2, 1, height=3.4, height_ratios=[3, 1], sharex=True)
    edges, y = np.linspace(-0.235, 0.235, SEGMENTS + 1), np.linspace(-0.235, 0.235, 201)
    on, off = (1 - np.cos(K * np.maximum(y - edge, 0)) for edge in edges[2:4])
    shape.plot(y, on, "--", color=GREY, label="switched on at $y_3$")
    shape.plot(y, off, ":", color=GREY, label="switched on at $y_4$")
    shape.plot(y, on - off, color=BLUE, linewidth=2.2, label="their difference, the shape $f_3$")
    shape.set(ylim=(-0.05, 0.6), ylabel="current")
    middles = (edges[1:] + edges[:-1]) / 2
    wire.plot(edges, 0 * edges, "|-", color=INK, linewidth=2, markersize=14)
    wire.plot(middles, 0 * middles, "o", color=GREEN, label="where the field is tested")
    for number, middle in enumerate(middles, 1):
        name = f"{number}, the feed" if number == SEGMENTS // 2 + 1 else str(number)
        wire.text(middle, 0.5, name, ha="center", fontsize=9)
    for axes in (shape, wire):
        axes.axvspan(*edges[2:4], color=ORANGE, alpha=0.2, linewidth=0)
        axes.grid(False)
    wire.set(ylim=(-0.7, 1.3), yticks=[], xlabel="y along the wire (wavelengths), and its segments")
    legend_below(picture)
    return picture
