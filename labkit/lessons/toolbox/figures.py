"""The toolbox's still pictures, one for each section."""

from typing import Any

import numpy as np

from labkit.core.lattice import Lattice
from labkit.core.types import Reals
from labkit.lessons.scenery import arrow
from labkit.lessons.toolbox.examples import fitted_slopes, rows_across, whole_pairs
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.curves import circle, segments
from labkit.plots.picture import Picture, subplots


def residuals() -> Picture:
    """The distances whose squares ordinary and total least squares add up."""
    picture, row = subplots(1, 2, width=8, height=3.4)
    a, b = np.array([[-2, -1.6, -0.7, 0.3, 0.9, 1.9], [-0.7, -1.9, 0.4, -0.7, 1.7, 0.9]])
    ordinary, total = fitted_slopes(a, b)
    for axes, slope, feet, title in (
        (row[0], ordinary, a, "Ordinary: only b is in error"),
        (row[1], total, (a + total * b) / (1 + total**2), "Total: a and b are both in error"),
    ):
        axes.axline((0, 0), slope=slope, color=BLUE)
        axes.plot(*segments(a, b, feet, slope * feet), color=ORANGE, linewidth=2)
        axes.plot(a, b, "o", color="black")
        axes.set(xlim=(-2.8, 2.8), ylim=(-2.2, 2.2), xlabel="a", ylabel="b", aspect=1)
        axes.set_title(title, fontsize=10)
    return picture


def ellipse() -> Picture:
    """What a matrix does to the unit circle, as its second singular value shrinks."""
    picture, row = subplots(1, 3, height=3.1, sharey=True)
    full, flat = np.array([[1.5, 0.3], [0.8, 1.1]]), np.array([[1.4, 0.7], [1.2, 0.6]])
    for axes, matrix, title, names in (
        (row[0], np.eye(2), "All x of length 1", ("$v_1$", "$v_2$")),
        (row[1], full, "Ax, for A of rank 2", ("$σ_1u_1$", "$σ_2u_2$")),
        (row[2], flat, "Ax, for A of rank 1: $σ_2=0$", ("$σ_1u_1$",)),
    ):
        right = np.linalg.svd(full if axes is row[0] else matrix)[2]
        axes.plot(*matrix @ circle(), color=BLUE)
        for vector, name, color in zip(right, names, (ORANGE, GREEN), strict=False):
            _vector(axes, matrix @ vector * np.sign(vector[1]), name, color)
        axes.set(xlim=(-2.4, 2.4), ylim=(-2, 2), aspect=1)
        axes.set_title(title, fontsize=10)
    return picture


def convexity() -> Picture:
    """Two costs and two sets, of which one each is convex."""
    picture, row = subplots(1, 4, height=2.7)
    x = np.linspace(-1.5, 1.5, 201)
    for axes, y in ((row[0], x**2 - 1), (row[1], 0.6 * x**2 + 0.6 * np.cos(3.5 * x) + x / 4 - 0.6)):
        axes.plot(x, y, color=BLUE)
        axes.plot(x[[35, 175]], y[[35, 175]], "o-", color=ORANGE)
        axes.set(xlabel="x", ylabel="cost")
    for axes, hole in ((row[2], 0.0), (row[3], 0.8)):
        outline = np.hstack([circle(1.3), np.fliplr(circle(hole))])
        axes.fill(*outline, color=BLUE, alpha=0.3, linewidth=0)
        axes.plot([-1, 0.9], [-0.3, 0.55], "o-", color=ORANGE)
        axes.set(xlabel="Re F", ylabel="Im F")
    titles = ("Convex: one valley", "Not convex", "|F| ≤ U: convex", "L ≤ |F| ≤ U: not convex")
    for axes, title in zip(row, titles, strict=True):
        axes.set(xlim=(-1.5, 1.5), ylim=(-1.5, 1.5), xticks=[], yticks=[], aspect=1)
        axes.set_title(title, fontsize=10)
    return picture


def tangents() -> Picture:
    """Newton's method on arctan x = 0, from a near start and from a far one."""
    picture, row = subplots(1, 2, height=2.9, sharey=True)
    x = np.linspace(-5.5, 5.5, 201)
    for axes, at, title in (
        (row[0], 1.2, "From x = 1.2 the tangents close in"),
        (row[1], 1.5, "From x = 1.5 each one overshoots further"),
    ):
        axes.axhline(0, color=GREY, linewidth=1)
        axes.plot(x, np.arctan(x), color=BLUE)
        for index in range(3):
            height = np.arctan(at)
            after = at - height * (1 + at**2)
            axes.plot([at, at], [0, height], ":", color=GREY)
            axes.plot([at, after], [height, 0], "o-", color=ORANGE, markevery=[0], linewidth=1.2)
            axes.text(at, height + 0.22 * np.sign(at), index, ha="center", va="center")
            at = after
        axes.set(xlabel="x", xlim=(-5.5, 5.5) if axes is row[1] else (-2, 2), ylim=(-1.6, 1.6))
        axes.set_title(title, fontsize=10)
    row[0].set_ylabel("r(x) = arctan x")
    return picture


def wavefronts() -> Picture:
    """A wave whose crests pass through every element is a point of the reciprocal lattice."""
    picture, (left, right) = subplots(1, 2, width=8, height=3.9)
    lattice = Lattice(0.7, 0.7, 60)
    left.plot(*rows_across(lattice.reciprocal[0], 1.6), color=ORANGE, linewidth=1)
    right.fill(*circle(), color=GREY, alpha=0.25, linewidth=0)
    right.text(-0.3, -0.55, "visible", ha="center", fontsize=9)
    for axes, basis, letter, half, colors in (
        (left, lattice.basis, "d", 1.6, (GREEN, GREEN)),
        (right, lattice.reciprocal, "b", 3.1, (ORANGE, GREEN)),
    ):
        axes.plot(*(whole_pairs(5) @ basis).T, "o", color=BLUE, markersize=5)
        for index, (step, color) in enumerate(zip(basis, colors, strict=True), 1):
            _vector(axes, step, f"${letter}_{index}$", color)
        axes.set(xlim=(-half, half), ylim=(-half, half), aspect=1)
        axes.grid(False)
    left.set(xlabel="x (wavelengths)", ylabel="y (wavelengths)")
    left.set_title("Elements, and the crests of the wave $b_1$", fontsize=10)
    right.set(xlabel="u", ylabel="v")
    right.set_title("The beam and its grating lobes", fontsize=10)
    return picture


def _vector(axes: Any, tip: Reals, name: str, color: str) -> None:
    arrow(axes, 0, complex(*tip), color, linewidth=2)
    offset = 15 * tip / np.hypot(*tip)
    axes.annotate(name, tip, offset, textcoords="offset points", ha="center", va="center")
