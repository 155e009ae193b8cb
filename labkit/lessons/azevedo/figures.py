"""The four figures of Azevedo (2008), computed, and the lesson's two other pictures."""

from __future__ import annotations

from typing import Any

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.field import to_db
from labkit.core.roots import flip_roots
from labkit.core.spec import Spec
from labkit.lessons.azevedo.examples import EXAMPLES, NULLS_DEG, through_nulls, to_deg, to_u, worked
from labkit.lessons.gallery import Gallery
from labkit.methods.azevedo import orchard_elliott
from labkit.methods.azevedo.pattern import Pattern
from labkit.methods.tools.flips import lowest_range
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.curves import circle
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
    _draw(whole, pattern.array, reference_db=0, label="16 elements")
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


def lobe_map() -> Picture:
    """The flat top's sidelobes, numbered on the circle of ψ and again along θ."""
    pattern = worked("flat top").pattern
    picture, (ring, whole) = subplots(1, 2, width_ratios=[2, 3], height=3.8)
    draw_mask(whole, EXAMPLES["flat top"].spec)
    _draw(whole, pattern.array, reference_db=0)
    ring.plot(*circle(), color=GREY, linewidth=0.8)
    for edges, color, label in (
        ((65.5, 114.5), BLUE, "the beam"),
        ((0, 56), ORANGE, "left region, −20 dB"),
        ((128, 180), GREEN, "right region, −40 dB"),
    ):
        arc = np.exp(1j * np.pi * to_u(np.linspace(edges[0], edges[1], 60)))
        style = {"color": color, "linewidth": 6, "alpha": 0.6, "solid_capstyle": "butt"}
        ring.plot(arc.real, arc.imag, label=label, **style)
        whole.plot(edges, [-59, -59], **style)
    nulls = np.exp(1j * pattern.factors.nulls)
    ring.plot(nulls.real, nulls.imag, "o", color="black", markersize=4, label="nulls")
    for number, psi in enumerate(pattern.sidelobe_psi):
        ring.text(1.17 * np.cos(psi), 1.17 * np.sin(psi), number, ha="center", va="center")
        places = [2.5, 177] if number == 3 else [to_deg(psi)]
        for theta in places:
            whole.text(theta, pattern.plan.sidelobes_db[number] + 1.5, number, ha="center")
    ring.text(0.9, 0, "ψ = 0\nθ = 90°", ha="right", va="center", fontsize=9)
    ring.text(-0.88, 0, "ψ = ±π\nθ = 0°, 180°", va="center", fontsize=9)
    arrow = {"arrowstyle": "-|>", "color": GREY, "connectionstyle": "arc3,rad=0.2"}
    ring.annotate("", (0.72, 0.98), (1.17, 0.3), arrowprops=arrow)
    ring.text(1.02, 0.8, "ψ rises,\nθ falls", fontsize=9)
    ring.set(xlim=(-1.3, 1.55), ylim=(-1.3, 1.3), aspect=1)
    ring.set_axis_off()
    ring.set_title("The lobes round the circle of ψ", fontsize=10)
    whole.set_title("The same lobes along θ", fontsize=10)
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
        _draw(whole, pattern.array, reference_db=0, **style)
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
        _draw(whole, pattern.array, reference_db=0, **style)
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
    _draw(axes, worked("three nulls").array, spec, floor_db=-70, label="21 elements")
    axes.plot(
        NULLS_DEG, [-70] * 3, "^", color=ORANGE, clip_on=False, zorder=3, label="wanted nulls"
    )
    legend_below(picture)
    return picture


def _draw(axes: Any, array: Array, *spec: Spec, **options: Any) -> None:
    draw_pattern(axes, array, *spec, **options)
    axes.lines[-1].set_data(*through_nulls(array, *axes.lines[-1].get_data()))


def _zoom(axes: Any, pattern: Pattern, span: tuple[int, int], half: float, **style: Any) -> None:
    theta = np.linspace(*span, 500)
    psi = np.pi * to_u(theta)
    for level in pattern.plan.ripple_db[0] * np.array([-1, 1]):
        axes.axhline(level, color=GREY, linewidth=0.8, linestyle="--")
    axes.plot(theta, pattern.factors.level_db(psi) - pattern.plan.contour_db(psi), **style)
    axes.set(xlim=span, ylim=(-half, half), xlabel="θ (°)", ylabel="level − contour (dB)")


GALLERY = Gallery(figures={1: flat_top, 2: distribution, 3: cosecant_beam, 4: nulls}, tables={})
