"""The numerical claims of Azevedo (2008), recomputed, and the paper's errata."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from labkit.core.design import Progress, Step, silent
from labkit.core.field import line_cut, to_db
from labkit.core.measure import dynamic_range
from labkit.core.roots import flip_choices
from labkit.lessons.azevedo.examples import EXAMPLES, NULLS_DEG, to_deg, transition_deg, worked
from labkit.lessons.scorecard import Claim, Erratum, compare, errata_table, scorecard_table
from labkit.lessons.tables import Table
from labkit.methods.azevedo import orchard_elliott, sample_phases

_compare = partial(compare, "azevedo")

ERRATA = (
    Erratum(
        "(8), (9), (11)",
        "The inner sum stops at m = M − 1.",
        "It must run over all N samples. As printed, every row of B adds up to zero.",
    ),
    Erratum(
        "(12)",
        "The product has N factors, and 2Np − 1 roots belong to the beam.",
        "There are N − 1 roots, and Np − 1 of them lie off the circle in the beam.",
    ),
    Erratum(
        "Before (8)",
        "The fixed phases are numbers Np to N.",
        "Counting from 0, as (9) does, they are Np − 1 to N − 1.",
    ),
    Erratum(
        "Section 3",
        "No step holds the beam in place.",
        "With unequal sidelobes it settles off centre. Slide the samples back in each pass.",
    ),
    Erratum(
        "Section 4",
        "Peaks are read on 1024 points, to an error of 0.0005 dB.",
        "That grid misreads a narrow sidelobe by several times as much. Refine each peak.",
    ),
    Erratum("(1)", "σ is any delay.", "A centred array has σ = 0 for odd N, and ½ for even N."),
    Erratum("(3)", "π < φ ≤ π.", "−π < φ ≤ π."),
    Erratum("(5)", "k runs from 1.", "It runs from 0, as in (4) and (6)."),
)


def claims(*, full: bool = False, progress: Progress = silent) -> list[Claim]:
    """Every claim. The paper's sizes are small, so `full` changes nothing."""
    found = []
    for index, (name, rows) in enumerate(
        zip(EXAMPLES, (_flat_top, _cosecant, _nulls), strict=True)
    ):
        progress(Step(index, len(EXAMPLES), f"Azevedo: {name}"))
        found += rows()
    return found


def scorecard() -> Table:
    """Each numerical claim of the paper, printed beside computed."""
    return scorecard_table(claims())


def errata() -> Table:
    """The paper's misprints and gaps."""
    return errata_table(ERRATA)


def speed_ratio(name: str = "cosecant", repeats: int = 7) -> float:
    """Orchard–Elliott's processor time over the sample method's, to the same error."""
    example = EXAMPLES[name]

    def seconds(solve: Callable[..., object]) -> float:
        start = time.process_time()
        for _ in range(3):  # Enough work for a coarse clock to see.
            solve(example.plan, tolerance_db=example.tolerance_db)
        return max(time.process_time() - start, 1e-6)

    pairs = [(seconds(orchard_elliott.solve), seconds(sample_phases.solve)) for _ in range(repeats)]
    theirs, ours = np.median(pairs, axis=0)
    return float(theirs / ours)


def _flat_top() -> list[Claim]:
    shaped, real = worked("flat top"), worked("flat top", real=True)
    ranges = sample_phases.flip_ranges(shaped.roots, flip_choices(6, 64))
    left, right = np.sort(to_deg(shaped.pattern.band_psi))
    narrow, wide = (transition_deg(each.pattern).sum() for each in (shaped, real))
    unstated = "The paper gives neither Np nor how many sidelobes lie on each side."
    return [
        _compare("Flat top: the ripple holds from (°)", 65, left, within=0.5, digits=1),
        _compare("Flat top: the ripple holds to (°)", 115, right, within=0.5, digits=1),
        _compare("Flat top: iterations to 0.01 dB", 6, shaped.iterations, better="lower"),
        _compare("Real flat top: iterations to 0.01 dB", 6, real.iterations, better="lower"),
        _judged(
            "The complex pattern's transitions are narrower (both sides, °)",
            f"{narrow:.1f} against {wide:.1f}",
            narrow < wide,
        ),
        _compare(
            "Flat top: lowest dynamic range",
            3.6,
            ranges.min(),
            within=0.05,
            better="lower",
            note=unstated,
        ),
        _compare(
            "Flat top: highest dynamic range",
            70.5,
            ranges.max(),
            within=0.05,
            digits=0,
            note="It hangs on one nearly silent element: 0.01 dB more ripple takes a sixth off.",
        ),
        _compare(
            "Real flat top: dynamic range",
            34.3,
            dynamic_range(real.array.weights),
            within=0.05,
            better="lower",
            digits=1,
            note=f"{unstated} Both figures are about ten times the complex pattern's best.",
        ),
    ]


def _cosecant() -> list[Claim]:
    example, ours = EXAMPLES["cosecant"], worked("cosecant")
    theirs = orchard_elliott.solve(example.plan, tolerance_db=example.tolerance_db)
    close = [
        solve(example.plan, tolerance_db=1e-4)
        for solve in (sample_phases.solve, orchard_elliott.solve)
    ]
    theta = np.linspace(0, 180, 1801)
    gap = np.ptp([np.abs(line_cut(each.array, theta)) for each in close], axis=0).max()
    lowest = [sample_phases.lowest_range(each.roots, 5)[1] for each in close]
    return [
        _compare(
            "Cosecant: iterations to 0.01 dB",
            7,
            ours.iterations,
            better="lower",
            note="Our passes also hold the peak at 100°, which the paper's steps do not.",
        ),
        _compare("Cosecant: Orchard–Elliott's iterations", 7, theirs.iterations, better="lower"),
        _judged(
            "Both methods give one pattern (largest gap in |F|)",
            f"under {10 ** np.ceil(np.log10(gap)):g}",
            gap < 1e-3,
        ),
        _judged(
            "Both give one lowest dynamic range",
            "{:.2f} and {:.2f}".format(*lowest),
            abs(lowest[0] - lowest[1]) < 0.01,
        ),
        _compare(
            "Cosecant: times faster than Orchard–Elliott",
            3.0,
            speed_ratio(),
            within=0.5,
            better="higher",
            digits=1,
            note="Timed on this computer. The FFT speeds up only the search for peaks. Each "
            "pass must also find a polynomial's roots, and more passes are needed.",
        ),
    ]


def _nulls() -> list[Claim]:
    after, first = worked("three nulls"), worked("three nulls", nulls="first")
    depth = to_db(line_cut(after.array, NULLS_DEG)).max()
    return [
        _judged(
            "Nulls at 40°, 64° and 66°",
            "below −200 dB" if depth < -200 else f"{depth:.0f} dB",
            depth < -100,
        ),
        _compare(
            "Nulls imposed later: iterations to 0.0005 dB",
            6,
            after.iterations,
            better="lower",
            note="Our passes also hold the beam in place. Imposing the nulls later saves nothing.",
        ),
        _compare(
            "Nulls imposed first: iterations to 0.0005 dB", 11, first.iterations, better="lower"
        ),
    ]


def _judged(claim: str, computed: str, holds: bool) -> Claim:
    """A claim that the paper makes in words."""
    verdict, note = ("reproduced", "") if holds else ("differs", "It does not hold here.")
    return Claim("azevedo", claim, "yes", computed, verdict, note)
