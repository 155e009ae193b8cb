"""The paper's Figures 1–9 and Tables 1–5, computed, following its captions and its text."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, Progress, silent
from labkit.core.field import field, to_db
from labkit.core.measure import measure
from labkit.core.types import Reals
from labkit.lessons.cases import load_case
from labkit.lessons.gallery import Gallery
from labkit.lessons.hua.examples import (
    CIRCLES,
    GAMMAS,
    PRINTED,
    SIZES,
    ZETAS,
    factor_scan,
    interpolated,
    published,
    tuned,
    unsatisfied,
)
from labkit.lessons.tables import Table
from labkit.plots import Cut, draw_layout, draw_map, draw_mask, draw_pattern, legend_below, subplots
from labkit.plots.colors import AMPLITUDE_MAP, BLUE, GREY, LEVEL_MAP, ORANGE, PURPLE
from labkit.plots.curves import phase_deg
from labkit.plots.picture import Picture

# Table 1's angles α and β in degrees, and its steps d₁ and d₂, as printed.
_LATTICES = {
    "square": (90, 45, 0.5, 0.5),
    "triangle": (60, 60, 0.5774, 0.5774),
    "skew": (50, 60, 0.6015, 0.6527),
}


def overview() -> Picture:
    """What the lesson builds: the paper's example 3, with its mask truly met."""
    design = tuned("sectors")
    picture, axes = subplots(2, 2, height=5.9, height_ratios=[1.7, 1])
    (left, right), spot = axes[0], axes[1, 0].get_gridspec()[1, :]
    axes[1, 1].remove()
    below = axes[1, 0]
    below.set_subplotspec(spot)
    draw_mask(below, design.spec, cut=Cut("u"))
    draw_pattern(below, design.array, design.spec, cut=Cut("u"), floor_db=-80, linewidth=1.1)
    draw_layout(left, design.array)
    draw_map(right, design.array, design.spec, floor_db=-70)
    left.set_title(f"{len(design.array)} elements on a skewed lattice", fontsize=10)
    right.set_title("Three rings and three null sectors", fontsize=10)
    return picture


def factor_map(executor: Executor | None = None) -> Picture:
    """The iterations that operator (13) takes on the small array, over ζ and γ."""
    counts = factor_scan(executor)
    title = "Iterations until no sample is outside the mask"
    picture, axes = subplots(title=title, width=6.4, height=3.7)
    shade = np.log(counts)
    image = axes.imshow(counts, f"{LEVEL_MAP}_r", norm="log", origin="lower", aspect="auto")
    bar = picture.colorbar(image, ax=axes, label="iterations", ticks=[100, 200, 300], format="%d")
    bar.minorticks_off()
    middle = (np.nanmin(shade) + np.nanmax(shade)) / 2
    for (row, column), count in np.ndenumerate(counts):
        color = "white" if shade[row, column] > middle else "black"
        paper = (ZETAS[row], GAMMAS[column]) == (0.5, 2)
        text = f"{count:.0f}" + "\nthe paper's" * paper
        axes.text(column, row, text, color=color, ha="center", va="center", fontsize=9.5)
    axes.set_xticks(range(len(GAMMAS)), [f"{gamma:g}" for gamma in GAMMAS])
    axes.set_yticks(range(len(ZETAS)), [f"{zeta:g}" for zeta in ZETAS])
    axes.set(xlabel="γ", ylabel="ζ")
    axes.grid(False)
    return picture


def lattice_sketch() -> Picture:
    lattice = load_case("hua-skew").array.lattice
    assert lattice
    picture, axes = subplots(title="Figure 1. The lattice of case 3", width=6.4, height=3.5)
    first, second = lattice.basis
    points = np.mgrid[:4, :3].transpose(1, 2, 0) @ lattice.basis
    for line in (*points, *points.transpose(1, 0, 2)):
        axes.plot(*line.T, "o-", color=GREY, linewidth=0.6, markersize=7, mfc=BLUE, mec=BLUE)
    axes.fill(*np.transpose([0 * first, first, second]), color=BLUE, alpha=0.12)
    for step, name, color, shift in (
        (first, "d₁", ORANGE, (0, -0.1)),
        (second, "d₂", PURPLE, (-0.1, 0.05)),
    ):
        arrow = {"arrowstyle": "-|>", "color": color, "linewidth": 2.2, "shrinkB": 4}
        axes.annotate("", step, (0, 0), arrowprops=arrow)
        axes.text(*(step / 2 + shift), name, color=color, ha="center", va="center", fontsize=12)
    axes.text(0.16, 0.07, "α", ha="center", va="center", fontsize=11)
    axes.text(*(second + np.array([-0.03, -0.17])), "β", ha="center", va="center", fontsize=11)
    axes.set(xlabel="x (wavelengths)", ylabel="y (wavelengths)", aspect=1, ylim=(-0.22, 1.12))
    axes.grid(False)
    return picture


def maps(full: bool = False, progress: Progress = silent) -> Picture:
    picture, row = subplots(
        1, 3, title=_title(2, "Patterns of example 1", full), height=3.3, sharey=True
    )
    for axes, case in zip(row, CIRCLES, strict=True):
        design = published(case, "perturbed", full, progress)
        draw_map(axes, design.array, design.spec, floor_db=-100, colorbar=False)
        _panel(axes, case)
    picture.colorbar(row[0].images[0], ax=row, label="level (dB)", shrink=0.85)
    return picture


def apertures(full: bool = False, progress: Progress = silent) -> Picture:
    title = _title(3, "Currents of example 1", full)
    picture, row = subplots(1, 3, title=title, height=3.3, sharey=True)
    for axes, case in zip(row, CIRCLES, strict=True):
        array = published(case, "perturbed", full, progress).array
        dots = _cells(axes, array, np.abs(array.weights), AMPLITUDE_MAP, (0, 1), size=6)
        _panel(axes, case)
    picture.colorbar(dots, ax=row, label="amplitude", shrink=0.85)
    return picture


def cuts(
    number: int, cases: tuple[str, ...], full: bool = False, progress: Progress = silent
) -> Picture:
    example = "example 1" if len(cases) > 1 else PRINTED[cases[0]].name.lower()
    title = _title(number, f"Cuts of {example}", full)
    height = 1.2 + 2.0 * len(cases)
    picture, rows = subplots(len(cases), 2, title=title, height=height, squeeze=False, sharey=True)
    for row, case in zip(rows, cases, strict=True):
        design = published(case, "perturbed", full, progress)
        for axes, phi in zip(row, (0, 90), strict=True):
            _cut(axes, design, Cut("u", phi_deg=phi))
            if len(cases) > 1:
                axes.text(0.02, 0.88, PRINTED[case].name, transform=axes.transAxes, fontsize=9.5)
        row[0].set_ylabel("level (dB)")
    legend_below(picture)
    return picture


def hexagon() -> Picture:
    array = load_case("hua-hexagon").array.planar_array()
    title = f"Figure 5. The hexagon: 28 rings, {len(array)} elements"
    picture, axes = subplots(title=title, width=5.2, height=4.4)
    axes.scatter(array.x, array.y, 5, BLUE, linewidths=0)
    axes.set(xlabel="x (wavelengths)", ylabel="y (wavelengths)", aspect=1)
    return picture


def currents(number: int, case: str, full: bool = False, progress: Progress = silent) -> Picture:
    array = published(case, "perturbed", full, progress).array
    title = _title(number, f"Currents of {PRINTED[case].name.lower()}", full)
    picture, (left, right) = subplots(1, 2, title=title, height=3.8)
    phase = phase_deg(array)
    # A few weak elements are reversed. On their scale, the small phases of the rest would not show.
    widest = 10 * np.ceil(np.percentile(np.abs(phase), 85).round(3) / 10) or 180
    amplitude = _cells(left, array, np.abs(array.weights), AMPLITUDE_MAP, (0, 1))
    picture.colorbar(amplitude, ax=left, label="amplitude", shrink=0.85)
    turned = _cells(right, array, phase, "coolwarm", (-widest, widest))
    extend = "both" if widest < 180 else "neither"
    picture.colorbar(turned, ax=right, label="phase (°)", shrink=0.85, extend=extend)
    return picture


def spacings() -> Table:
    """The steps follow from the angles, with rows half a wavelength apart."""
    rows = []
    for case, (alpha, beta, *steps) in _LATTICES.items():
        sin_alpha, sin_beta, sin_both = np.sin(np.radians([alpha, beta, alpha + beta]))
        d2 = 0.5 / sin_alpha
        count = len(load_case(f"hua-{case}").array.planar_array())
        own = (f"{d2 * sin_beta / sin_both:.4f}", f"{d2:.4f}", count)
        pairs = zip(own, (*steps, PRINTED[case].elements), strict=True)
        rows.append((PRINTED[case].name, alpha, beta, *(cell for pair in pairs for cell in pair)))
    header = ("Case", "α (°)", "β (°)", "d₁ (λ)", "d₁ printed", "d₂ (λ)", "d₂ printed")
    return Table(
        "Table 1. Steps and element counts", (*header, "Elements", "Elements printed"), rows
    )


def operators(
    number: int, cases: tuple[str, ...], full: bool = False, progress: Progress = silent
) -> Table:
    size, rows = SIZES[full], []
    for case in cases:
        for name, operator in (
            ("conventional",) * 2,
            ("[17]", "reference_17"),
            ("(13)", "perturbed"),
        ):
            iterations, outside, seconds = getattr(PRINTED[case], operator)
            own: tuple[object, ...] = ("not run", "–", "–", "–")
            if operator != "reference_17":
                design = published(case, operator, full, progress)
                count = design.details["iterations"]
                own = (
                    count if design.details["converged"] else f"{count} (cap)",
                    unsatisfied(design),
                    f"{design.measured.violation_db:.2f}",
                    size.fft,
                )
            rows.append(
                (PRINTED[case].name, name, own[0], iterations, own[1], outside, *own[2:], seconds)
            )
    header = (
        *("Array", "Operator", "Iterations", "Iterations printed", "Samples outside"),
        *("Samples printed", "True violation (dB)", "FFT size", "Time printed (s)"),
    )
    return Table(f"Table {number}. The three operators, {size.text}", header, rows)


def limits(full: bool = False, progress: Progress = silent) -> Table:
    """Each bound of example 3, beside the highest level that the synthesis leaves there."""
    design, rows = published("sectors", "perturbed", full, progress), []
    for region in design.spec.regions:
        form = "{:g} ≤ √(u² + v²) ≤ {:g}" if region.ring else "{:g} ≤ u ≤ {:g}, {:g} ≤ v ≤ {:g}"
        alone = design.spec.replace(regions=[replace(region, upper=0)])
        highest = measure(design.array, alone).violation_db
        rows.append(
            (form.format(*region.ends), f"{region.upper:g}", f"{highest:.2f}", SIZES[full].fft)
        )
    header = ("Region", "Bound printed (dB)", "Highest level (dB)", "FFT size")
    return Table(f"Table 4. The mask of example 3, {SIZES[full].text}", header, rows)


def _title(number: int, text: str, full: bool) -> str:
    return f"Figure {number}. {text}, {SIZES[full].text}"


def _panel(axes: Any, case: str) -> None:
    axes.set_title(f"{PRINTED[case].name}: {case} lattice", fontsize=10)
    axes.label_outer()


def _cells(
    axes: Any, array: Array, values: Reals, colors: str, span: tuple[float, float], size: float = 20
) -> Any:
    """Elements as dots that touch, since white gaps between thousands of them hide the colours."""
    dots = axes.scatter(array.x, array.y, size, values, cmap=colors, linewidths=0)
    dots.set_clim(*span)
    axes.set(xlabel="x (wavelengths)", ylabel="y (wavelengths)", aspect=1)
    return dots


def _cut(axes: Any, design: Design, cut: Cut) -> None:
    x = np.linspace(-1, 1, 1025)
    u, v = cut.directions(x)
    summed = to_db(field(design.array, u, v) / design.array.weights.sum())
    draw_mask(axes, design.spec, cut=cut)
    axes.plot(
        x, to_db(interpolated(design, u, v)), linewidth=1.1, label="interpolated from the FFT"
    )
    axes.plot(x, summed, ":", color=ORANGE, linewidth=1.1, label="direct summation")
    deepest = design.spec.bounds_db(u, v)[1].min()
    axes.set(
        xlim=(-1, 1),
        ylim=(min(-80, deepest - 25), 4),
        xlabel=cut.label,
        xticks=np.linspace(-1, 1, 5),
    )


GALLERY = Gallery(
    figures={
        1: lattice_sketch,
        2: maps,
        3: apertures,
        4: partial(cuts, 4, CIRCLES),
        5: hexagon,
        6: partial(cuts, 6, ("hexagon",)),
        7: partial(currents, 7, "hexagon"),
        8: partial(cuts, 8, ("sectors",)),
        9: partial(currents, 9, "sectors"),
    },
    tables={
        1: spacings,
        2: partial(operators, 2, CIRCLES),
        3: partial(operators, 3, ("hexagon",)),
        4: limits,
        5: partial(operators, 5, ("sectors",)),
    },
)
