"""The four figures of Azevedo (2008), computed, and the lesson's opening picture."""

from typing import Any

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.field import to_db
from labkit.core.roots import flip_roots
from labkit.lessons.azevedo.examples import EXAMPLES, NULLS_DEG, to_deg, to_u, worked
from labkit.lessons.gallery import Gallery
from labkit.methods.azevedo import orchard_elliott
from labkit.methods.azevedo.pattern import Pattern
from labkit.methods.tools.flips import lowest_range
from labkit.plots.colors import BLUE, GREY, ORANGE
from labkit.plots.draw import draw_excitations, draw_mask, draw_pattern
from labkit.plots.picture import Picture, legend_below, subplots


def gentlest(pattern: Pattern) -> Array:
    """The array with this pattern that has the lowest dynamic range."""
    flips, _ = lowest_range(pattern.roots, pattern.plan.filled)
    return line_array(pattern.weights(flip_roots(pattern.roots, np.flatnonzero(flips))))


def overview() -> Picture:
    """The flat top and the sixteen samples that make it, with the beam magnified."""
    pattern = worked("flat top").pattern
    picture, (whole, beam) = subplots(1, 2, width_ratios=[3, 2], height=3.6)
    draw_mask(whole, EXAMPLES["flat top"].spec)
    draw_pattern(whole, pattern.array, reference_db=0, label="16 elements")
    _zoom(beam, pattern, (60, 120), 0.3)
    theta, samples = to_deg(pattern.details["nodes"]), pattern.details["samples"]
    style = {"color": ORANGE, "label": "its 16 samples", "clip_on": False, "zorder": 3}
    whole.plot(theta, np.maximum(to_db(samples), -60), "o", **style)
    beam.plot(theta[:7], to_db(samples[:7]) + 0.1, "o", **style)
    for place, phase in zip(theta[:7], np.angle(samples[:7] / samples[3], deg=True), strict=True):
        label = f"{round(phase)}°".replace("-", "−")
        beam.annotate(label, (place, 0.13), ha="center", fontsize=9)
    beam.set_title("The beam, with each sample's phase", fontsize=10)
    legend_below(picture)
    return picture


def flat_top() -> Picture:
    """Figure 1."""
    title = "Figure 1. The flat top, complex and real, from seven beam samples each"
    picture, (whole, beam) = subplots(1, 2, title=title, width_ratios=[3, 2], height=3.8)
    draw_mask(whole, EXAMPLES["flat top"].spec)
    styles: dict[bool, dict[str, Any]] = {
        True: {"color": ORANGE, "linestyle": "-.", "label": "real pattern"},
        False: {"color": BLUE, "label": "complex pattern"},
    }
    for real, style in styles.items():
        pattern = worked("flat top", real=real).pattern
        draw_pattern(whole, pattern.array, reference_db=0, **style)
        _zoom(beam, pattern, (60, 120), 0.3, **style)
    whole.set_title("(a) The pattern", fontsize=10)
    beam.set_title("(b) The ripple", fontsize=10)
    legend_below(picture)
    return picture


def distribution() -> Picture:
    """Figure 2."""
    array = gentlest(worked("flat top").pattern)
    amplitude = np.abs(array.weights)
    title = (
        f"Figure 2. The flat top's weights with the lowest dynamic range, "
        f"{amplitude.max() / amplitude.min():.2f}"
    )
    picture, axes = subplots(1, 2, title=title)
    draw_excitations(axes[0], axes[1], array)
    return picture


def cosecant_beam() -> Picture:
    """Figure 3."""
    example, ours = EXAMPLES["cosecant"], worked("cosecant").pattern
    theirs = orchard_elliott.solve(example.plan).pattern
    title = "Figure 3. The cosecant beam, by both methods"
    picture, (whole, beam) = subplots(1, 2, title=title, width_ratios=[3, 2], height=3.8)
    theta = np.linspace(100, 140, 81)
    contour = example.plan.contour_db(np.pi * to_u(theta)) - ours.reference_db
    for pattern, style in (
        (ours, {"color": BLUE, "label": "sample phases", "linewidth": 2.2}),
        (theirs, {"color": ORANGE, "linestyle": (0, (3, 3)), "label": "Orchard–Elliott"}),
    ):
        draw_pattern(whole, pattern.array, reference_db=0, **style)
        _zoom(beam, pattern, (95, 150), 0.3, **style)
    whole.plot(theta, contour, ":", color="black", linewidth=1, label="the contour, 100° to 140°")
    legend_below(picture)
    return picture


def nulls() -> Picture:
    """Figure 4."""
    picture, axes = subplots(
        title="Figure 4. A flat top with nulls at 40°, 64° and 66°", height=3.8
    )
    spec = EXAMPLES["three nulls"].spec
    draw_mask(axes, spec.replace(regions=spec.regions[:4]))
    draw_pattern(axes, worked("three nulls").array, spec, floor_db=-70, label="21 elements")
    axes.plot(
        NULLS_DEG, [-70] * 3, "^", color=ORANGE, clip_on=False, zorder=3, label="wanted nulls"
    )
    legend_below(picture)
    return picture


def _zoom(axes: Any, pattern: Pattern, span: tuple[int, int], half: float, **style: Any) -> None:
    theta = np.linspace(*span, 500)
    psi = np.pi * to_u(theta)
    for level in pattern.plan.ripple_db[0] * np.array([-1, 1]):
        axes.axhline(level, color=GREY, linewidth=0.8, linestyle="--")
    axes.plot(theta, pattern.factors.level_db(psi) - pattern.plan.contour_db(psi), **style)
    axes.set(xlim=span, ylim=(-half, half), xlabel="θ (°)", ylabel="level − contour (dB)")


GALLERY = Gallery(figures={1: flat_top, 2: distribution, 3: cosecant_beam, 4: nulls}, tables={})
