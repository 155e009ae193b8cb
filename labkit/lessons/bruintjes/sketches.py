"""The lesson's own drawings: the hexagon's shadows, and the clearance of a cut."""

import numpy as np

from labkit.core.array import line_array
from labkit.core.field import field, to_db
from labkit.lessons.bruintjes import examples
from labkit.lessons.bruintjes.examples import LATTICE, Recipe
from labkit.lessons.scenery import INK, arrow, fill
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.picture import Picture, legend_below, subplots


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
        fill(left, strip, (color, 0.13))
        left.plot(places.real, places.imag, "o", color=color, markersize=3.5)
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
            fill(axes, copy + tile, "none", "#c4c4c4", linewidth=0.7)
        fill(axes, tile, (ORANGE, 0.35))
        axes.plot(copies.real, copies.imag, "o", color=BLUE, label="a copy of the beam")
        axes.set(xlim=(-1.5, 7), ylim=(-1.8, 3.4), aspect=1, xlabel="u")
        axes.set_title(title, fontsize=10)
        axes.grid(False)
    for axes, tip, text, place, color in (
        (row[0], first, "g₁", 0.7 - 1j, INK),
        (row[0], second, "g₂", -0.4 + 1.2j, INK),
        (row[1], g, "g = 3g₁ + 2g₂", 4.6 + 0.3j, INK),
        (row[1], aside, "c", -0.45 + 0.3j, GREEN),
    ):
        arrow(axes, 0, tip, color, linewidth=1.6)
        axes.text(place.real, place.imag, text, ha="center", va="center", fontsize=11)
    row[0].set_ylabel("v")
    legend_below(picture)
    return picture
