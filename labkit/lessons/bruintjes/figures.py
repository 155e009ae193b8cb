"""The paper's 21 figures and its table by number; those of the appendices are drawn here."""

from functools import partial
from typing import Any

import numpy as np

from labkit.core.design import Progress, silent
from labkit.core.field import field, to_db
from labkit.core.measure import measure
from labkit.lessons.bruintjes import appendices, beam_figures, cut_figures
from labkit.lessons.bruintjes.appendices import EXPANSIONS, SEARCH_MASK
from labkit.lessons.bruintjes.examples import SLOPE, SPAN_DEG, Recipe
from labkit.lessons.bruintjes.sky import HEXAGON, RECTANGLE
from labkit.lessons.gallery import Gallery
from labkit.plots import Cut, draw_mask, draw_pattern, legend_below, subplots
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, RED
from labkit.plots.picture import Picture


def evolved(progress: Progress = silent) -> Picture:
    title = "Figure 19. A 15-element ramp by differential evolution (standing in for a GA)"
    picture, (left, zoom, right) = subplots(1, 3, title=title, height=3.5, width_ratios=[1.6, 1, 1])
    run, cut = appendices.evolve(progress=progress), Cut("broadside")
    ripple = measure(run.array, SEARCH_MASK).ripple_db
    draw_mask(left, SEARCH_MASK, cut=cut)
    label = f"best of {len(run.costs)} generations: ripple ±{ripple:.2f} dB"
    draw_pattern(left, run.array, SEARCH_MASK, cut=cut, floor_db=-50, label=label)
    theta = np.linspace(-SPAN_DEG, SPAN_DEG, 121)
    gap = to_db(field(run.array, np.sin(np.radians(theta)))) - SLOPE * theta
    zoom.plot(theta, gap, color=BLUE)
    cut_figures.draw_corridor(zoom, 0.1, 0.3)
    right.semilogy(np.arange(1, len(run.costs) + 1), np.maximum(run.costs, 1e-4), color=BLUE)
    right.set(xlabel="generation", ylabel="cost (A.1) (dB)", ylim=(1e-3, 40))
    legend_below(picture)
    return picture


def reference_point() -> Picture:
    title = "Figure 20. The ramp's cut at 0° in its 4th iteration, held at the beam's middle"
    picture, axes = subplots(title=title, height=3.6)
    pattern = Recipe().solution(0.0).iterates[:5][-1]
    plan, (first, last) = pattern.plan, pattern.factors.bounds
    psi, beam = np.linspace(-2, 2, 1601), np.linspace(first, last, 101)
    level = pattern.level_db(psi / plan.psi_per_u)
    axes.plot(np.degrees(psi), level, color=BLUE, label="the pattern")
    contour = plan.contour_db(beam)
    axes.plot(np.degrees(beam), contour, "--", color=GREEN, label="the wanted shape, tied to $ψ_m$")
    peak = psi[np.argmax(level)]
    tied = contour - plan.contour_db(peak)
    axes.plot(np.degrees(beam), tied, ":", color=RED, label="the same, if 0 dB were at $ψ_0$")
    for where, name in (
        (first, "null"),
        (peak, "$ψ_0$"),
        ((first + last) / 2, "$ψ_m$"),
        (last, "null"),
    ):
        axes.axvline(np.degrees(where), color=GREY, linewidth=0.8, ymax=0.91)
        axes.text(np.degrees(where), 10, name, ha="center")
    axes.set(xlim=(-110, 110), ylim=(-42, 14), xlabel="ψ (°)", ylabel="level (dB)")
    legend_below(picture)
    return picture


def rounding() -> Picture:
    title = "Figure 21. The flat top's 71-element cut, multiplied out in three ways"
    picture, axes = subplots(1, 2, title=title, height=3.6)
    shifts = (0, appendices.best_shift(19.11), None)
    styles = ((RED, 1.3), (ORANGE, 3), (BLUE, 1))
    for name, shift, (color, width) in zip(EXPANSIONS, shifts, styles, strict=True):
        array = appendices.expand(19.11, shift).array
        style: dict[str, Any] = {
            "color": color,
            "linewidth": width,
            "reference_db": 0,
            "floor_db": -50,
        }
        draw_pattern(axes[0], array, cut=Cut("broadside"), label=name, **style)
        period = 0.5 / np.diff(array.x)[0]
        style |= {"linewidth": 0.6 * width}
        draw_pattern(axes[1], array, cut=Cut("u", (-period, period)), **style)
    for side in (-1, 1):
        axes[1].axvspan(side, side * period, color=GREY, alpha=0.18, linewidth=0)
    axes[1].set_xlabel("u over one whole period; invisible space is grey")
    legend_below(picture)
    return picture


GALLERY = Gallery(
    figures={
        1: beam_figures.line_beams,
        2: beam_figures.shapes,
        3: beam_figures.separable_ramp,
        4: partial(beam_figures.steered_flat_top, 4, RECTANGLE, 0),
        5: partial(beam_figures.steered_flat_top, 5, RECTANGLE, 50),
        6: cut_figures.hexagon_axes,
        7: cut_figures.equal_cut,
        8: cut_figures.projection,
        9: partial(cut_figures.planar_design, 9, "flat top"),
        10: cut_figures.normalised_cuts,
        11: cut_figures.balanced_roots,
        12: cut_figures.unbalanced,
        13: partial(cut_figures.planar_design, 13, "ramp along x"),
        14: partial(cut_figures.planar_design, 14, "ramp along y"),
        15: partial(beam_figures.steered_flat_top, 15, HEXAGON, 0),
        16: partial(beam_figures.steered_flat_top, 16, HEXAGON, 50),
        17: partial(beam_figures.crosscuts, 17),
        18: partial(beam_figures.crosscuts, 18),
        19: evolved,
        20: reference_point,
        21: rounding,
    },
    tables={1: cut_figures.angles_table},
)
