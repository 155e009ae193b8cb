"""The numerical claims of Hua, Li and Shi (2014), recomputed, and the paper's errata."""

from functools import partial

import numpy as np

from labkit.core.design import Progress, silent
from labkit.core.field import field, to_db
from labkit.core.lattice import Lattice
from labkit.lessons.cases import load_case
from labkit.lessons.hua.examples import (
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
from labkit.lessons.scorecard import Claim, Erratum, compare, errata_table, scorecard_table
from labkit.lessons.tables import Table

_compare = partial(compare, "hua")

ERRATA = (
    Erratum(
        "(13), upper bound",
        "A sample above the bound M becomes (M/Q)^ζ.",
        "M/Q^ζ. With ζ = 0.5 the printed value is above M for every bound under −20 dB. It is "
        "right only if M is a power and ζ = 0.5.",
    ),
    Erratum(
        "(13), lower bound",
        "A sample below the bound M becomes (M·Q)^ζ.",
        "M·Q^ζ, and no higher than the upper bound.",
    ),
    Erratum(
        "After (13)",
        "A smaller γ is quicker.",
        "A smaller γ makes the overshoot fade sooner, and is slower.",
    ),
    Erratum(
        "Section 3",
        "Nothing on samples in invisible space.",
        "Left free they slow the method and leak over the horizon. Hold them at its bound.",
    ),
    Erratum(
        "Section 3",
        "Each sample has one direction.",
        "It stands for all directions a reciprocal step apart, and needs their tightest bound.",
    ),
    Erratum(
        "Tables 2, 3 and 5",
        "No unsatisfied sample means that the mask is met.",
        "Between the samples, at the mask's steps, the pattern is up to about 3 dB outside with "
        "the paper's 1024×1024 FFT, and further with a coarser one.",
    ),
    Erratum("After (16)", "The way back to kx and ky is (13).", "It is (16)."),
    Erratum(
        "(9)",
        "Both m and k are fractions of M.",
        "Only one of them: m counts elements, 0 to M − 1, as in (8) and (10).",
    ),
)


def claims(*, full: bool = False, progress: Progress = silent) -> list[Claim]:
    """Every claim. `full` uses the paper's 1024×1024 FFT and its 8000 iterations."""
    found = _counts()
    for case in PRINTED:
        found += _results(case, full, progress)
    return found + _accuracy(full, progress) + _operators(full, progress)


def scorecard(*, full: bool = False) -> Table:
    """Each numerical claim of the paper, printed beside computed."""
    return scorecard_table(claims(full=full), f"Scorecard, {SIZES[full].text}")


def errata() -> Table:
    """The paper's misprints and gaps."""
    return errata_table(ERRATA)


def tuned_table(*, full: bool = False) -> Table:
    """The tuned method beside the published one, on the paper's five arrays."""
    rows = []
    for case, printed in PRINTED.items():
        before, after = published(case, full=full).measured, tuned(case).measured
        verdict = "met" if after.meets(0.0) else f"{after.violation_db:.2f} dB over"
        lost_db = 10 * np.log10(before.taper_efficiency / after.taper_efficiency)
        lost = f"under {max(np.ceil(lost_db / 0.05), 1) * 0.05:.2f} dB"
        rows.append((printed.name, f"{before.violation_db:.1f} dB over", verdict, lost))
    header = ("Array", "Mask, as published", "Mask, tuned", "Gain given up")
    return Table(f"As published, with a {SIZES[full].text}, and tuned", header, rows)


def _counts() -> list[Claim]:
    layouts = {case: load_case(f"hua-{case}").array for case in PRINTED}
    count = {case: len(layout.planar_array()) for case, layout in layouts.items()}
    filled = len(
        load_case("hua-sectors").with_array(lattice=Lattice(0.5, 0.5)).array.planar_array()
    )
    note = (
        "A circle of 33.01 wavelengths centred on an element holds four fewer than case 1 prints."
    )
    found = [
        _compare(f"{p.name}: elements", p.elements, count[case], note=note * (case == "square"))
        for case, p in PRINTED.items()
    ]
    found.append(_compare("Example 3 on a square lattice: elements", 4489, filled))
    for case, printed, whole in (
        ("triangle", 13.12, count["square"]),
        ("skew", 16.64, count["square"]),
        ("sectors", 18.09, filled),
    ):
        saving = 100 * (1 - count[case] / whole)
        why = "It follows from case 1's count." * (case != "sectors")
        claim = f"{PRINTED[case].name}: elements saved (%)"
        found.append(_compare(claim, printed, saving, within=0.01, note=why))
    return found


def _results(case: str, full: bool, progress: Progress) -> list[Claim]:
    printed, design = PRINTED[case], published(case, "perturbed", full, progress)
    iterations, outside, _ = printed.perturbed
    size = SIZES[full].fft
    smaller = f"With a {size}-point FFT, not the paper's 1024."
    found = [
        _compare(
            f"{printed.name}: taper efficiency",
            printed.efficiency,
            design.measured.taper_efficiency,
            within=0.002,
            better="higher",
            digits=4,
        ),
        _compare(
            f"{printed.name}: directivity (dB)",
            printed.directivity_db,
            design.measured.half_space_directivity_dbi,
            within=0.05,
            note="Ours is exact, over a half space. The paper does not say how it integrates.",
        ),
        _compare(
            f"{printed.name}: iterations",
            iterations,
            design.details["iterations"],
            within=0.1 * iterations,
            note="The paper leaves open how it reads (13) and invisible space."
            if full
            else smaller,
        ),
    ]
    if full:  # A count of samples means nothing on another grid.
        note = "Counted as in the paper, after interpolating to 1025×1025 directions."
        claim = f"{printed.name}: samples outside"
        found.append(_compare(claim, outside, unsatisfied(design), better="lower", note=note))
    return found


def _accuracy(full: bool, progress: Progress) -> list[Claim]:
    square, hexagon = (
        published(case, "perturbed", full, progress) for case in ("square", "hexagon")
    )
    u = np.linspace(-1, 1, 1025)
    summed = to_db(field(hexagon.array, u) / hexagon.array.weights.sum())
    gap = np.abs(to_db(interpolated(hexagon, u, 0 * u)) - summed)[summed > -58]
    error = float(np.median(gap))
    return [
        _compare(
            "Case 1: outside the mask by (dB)",
            0.0,
            square.measured.violation_db or 0.0,
            within=0.05,
            note="No sample is outside, but the pattern between them is.",
        ),
        _compare(
            "Example 2: outside the mask by (dB)",
            0.11,
            hexagon.measured.violation_db or 0.0,
            within=0.05,
            better="lower",
        ),
        _verdict(
            "Example 2: interpolation matches direct summation",
            "almost the same",
            f"median {error:.2f} dB apart",
            error < 0.1,
            f"Within 3 dB of the bound or above, on the u cut, with a {SIZES[full].fft}-point FFT.",
        ),
    ]


def _operators(full: bool, progress: Progress) -> list[Claim]:
    runs = [published(case, "conventional", full, progress) for case in PRINTED]
    finished = sum(run.details["converged"] for run in runs)
    counts = factor_scan(progress=progress)
    by_zeta, by_gamma = counts[:, GAMMAS.index(2)], counts[ZETAS.index(0.5)]
    return [
        _compare(
            "Arrays that the conventional operator finishes",
            0,
            finished,
            note=f"Within {SIZES[full].conventional_cap} iterations.",
        ),
        _verdict(
            "A larger ζ is quicker",
            "yes",
            f"{by_zeta[0]:.0f} → {by_zeta[-1]:.0f} iterations",
            by_zeta[-1] < by_zeta[0],
            f"From ζ = {ZETAS[0]:g} to {ZETAS[-1]:g}, on the lesson's small array.",
        ),
        _verdict(
            "A smaller γ is quicker",
            "yes",
            f"{by_gamma[-1]:.0f} → {by_gamma[0]:.0f} iterations",
            by_gamma[0] < by_gamma[-1],
            f"From γ = {GAMMAS[-1]:g} to {GAMMAS[0]:g}, likewise. The overshoot fades sooner.",
        ),
    ]


def _verdict(claim: str, printed: str, computed: str, holds: bool, note: str) -> Claim:
    return Claim("hua", claim, printed, computed, "reproduced" if holds else "differs", note)
