"""The numerical claims of Azevedo (2008), recomputed, and the paper's errata."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from labkit.core.design import Progress, Step, silent
from labkit.core.field import line_cut, to_db
from labkit.core.measure import dynamic_range
from labkit.core.roots import flip_choices
from labkit.lessons import papers
from labkit.lessons.azevedo.examples import EXAMPLES, NULLS_DEG, to_deg, transition_deg, worked
from labkit.lessons.scorecard import Card, Claim, Erratum, errata_table, versus
from labkit.lessons.tables import Table
from labkit.methods import synthesize
from labkit.methods.azevedo import orchard_elliott, sample_phases

_CARD = Card("azevedo")
_FLAT, _COSECANT, _NULLS = (f"Section 4, Figure {number}" for number in (1, 3, 4))
_LAYOUT = "We infer Np and the sidelobes on each side, which Figure 1 may show."
_PASSES = "Np is inferred, and our passes are not quite the paper's."

DEPARTURES = (
    "The text gives no Np, the number of samples in the beam, and the figures were not at hand. We "
    "take 7 for the flat top, with three lobes at −20 dB and five at −40 dB, and 6 for the others. "
    "Our passes run the sums of (8) and (9) over all samples, cap each turn at 0.3 rad, halve a "
    "pass that does harm, refine each peak off the grid, and slide the beam back into place. With "
    "prescribed nulls, one spare null moves by a Newton step of Orchard and Elliott's kind."
)
ERRATA = (
    Erratum(
        "misprint",
        "(8), (9), (11)",
        "Both sums on the left of (8) stop at M − 1, as does the inner sum of (9) and (11).",
        "All of these must run to N − 1. As printed, every row of B adds up to zero.",
    ),
    Erratum(
        "misprint",
        "(12) and before",
        "The product has N factors, and 2Np − 1 roots belong to the beam.",
        "There are N − 1 roots, and Np − 1 of them lie off the circle in the beam.",
    ),
    Erratum(
        "misprint",
        "Before (8)",
        "The fixed phases are numbers Np to N.",
        "Counting from 0, as (9) does, they are Np − 1 to N − 1.",
    ),
    Erratum("misprint", "(3)", "π < φ ≤ π.", "−π < φ ≤ π."),
    Erratum("misprint", "(5)", "k runs from 1.", "It runs from 0, as in (4) and (6)."),
    Erratum(
        "our advice",
        "Section 3",
        "The samples follow the peaks, and no step fixes the beam's direction.",
        "With unequal sidelobes, our beam settled off centre. Slide the samples back in each pass.",
    ),
    Erratum(
        "our advice",
        "Section 4",
        "The FFT has 1024 points.",
        "To hold the levels between those points too, refine each peak off the grid.",
    ),
)


def claims(*, full: bool = False, progress: Progress = silent) -> list[Claim]:
    """Every row. The paper's sizes are small, so `full` changes nothing."""
    found = []
    for index, rows in enumerate((_flat_top, _cosecant, _nulls, _convex)):
        progress(Step(index, 4, "Azevedo"))
        found += rows()
    return found


def scorecard(*, fresh: bool = False) -> Table:
    """The paper's figures beside ours, as stored; with `fresh`, computed now."""
    return papers.scorecard("azevedo", fresh=fresh)


def errata() -> Table:
    """The paper's misprints and omissions, and our advice."""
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
    real_range, apart = dynamic_range(real.array.weights), partial(_CARD.apart, _FLAT)
    general = "The claim is general, so any Np will do: both flat tops have 7 beam samples."
    return [
        _CARD.holds(
            "Abstract",
            "A complex pattern has narrower transitions than a real one",
            narrow < wide,
            f"{narrow:.1f}° against {wide:.1f}°, both sides together",
            general,
        ),
        apart(
            "Flat top: the beam's edges (°)",
            "65 to 115",
            f"{left:.1f} to {right:.1f}",
            "They are the paper's input, and we chose Np and the centre to match them.",
        ),
        apart("Flat top: iterations to 0.01 dB", 6, shaped.iterations, _PASSES),
        apart(
            "Real flat top: iterations to 0.01 dB",
            6,
            real.iterations,
            "The paper uses the method of its reference [10], which is not at hand.",
        ),
        apart(
            "Flat top: lowest dynamic range over the root flips",
            3.6,
            ranges.min(),
            _LAYOUT,
            digits=1,
        ),
        apart(
            "Flat top: highest dynamic range",
            70.5,
            ranges.max(),
            f"{_LAYOUT} This figure also hangs on one nearly silent element.",
            digits=0,
        ),
        apart("Real flat top: dynamic range", 34.3, real_range, _LAYOUT, digits=0),
    ]


def _cosecant() -> list[Claim]:
    example, ours = EXAMPLES["cosecant"], worked("cosecant")
    theirs = orchard_elliott.solve(example.plan, tolerance_db=example.tolerance_db)
    solvers = sample_phases.solve, orchard_elliott.solve
    close = [solve(example.plan, tolerance_db=1e-4) for solve in solvers]
    theta = np.linspace(0, 180, 1801)
    gap = np.ptp([np.abs(line_cut(each.array, theta)) for each in close], axis=0).max()
    apart = partial(_CARD.apart, _COSECANT)
    return [
        apart(
            "Cosecant: the pattern is that of Orchard–Elliott",
            "yes",
            f"the fields differ by under {10 ** np.ceil(np.log10(gap)):g} of the peak",
            "Both programs are ours, and solve the same conditions with the same Np. That they "
            "agree checks our code, and says little of the paper's two runs.",
        ),
        apart("Cosecant: iterations to 0.01 dB", 7, ours.iterations, _PASSES),
        apart(
            "Cosecant: Orchard–Elliott's iterations",
            7,
            theirs.iterations,
            "The start and the steps of that program are ours.",
        ),
        apart(
            "Cosecant: times faster than Orchard–Elliott",
            "about 3",
            versus(speed_ratio(), 1),
            "It compares our two programs, not the paper's, and varies with the computer.",
        ),
    ]


def _nulls() -> list[Claim]:
    after, first = worked("three nulls"), worked("three nulls", nulls="first")
    depth = to_db(line_cut(after.array, NULLS_DEG)).max()
    note = f"{_PASSES} One null moves by a Newton step that the paper does not have."
    return [
        _CARD.holds(
            _NULLS,
            "With three nulls imposed, the ripple and the sidelobes still settle to 0.0005 dB",
            after.converged and depth < -100,
            "they do" if after.converged else after.reason,
            "With the printed elements, levels and nulls, and our Np.",
        ),
        _CARD.apart(
            _NULLS, "Nulls imposed later: iterations to 0.0005 dB", "2 + 4", after.iterations, note
        ),
        _CARD.apart(
            _NULLS, "Nulls imposed first: iterations to 0.0005 dB", 11, first.iterations, note
        ),
    ]


def _convex() -> list[Claim]:
    spec = EXAMPLES["flat top"].spec.with_array(max_drr=3.6)
    figures = synthesize(spec, "convex").measured
    found = f"capped at {figures.drr:.1f}, it misses our mask by {figures.violation_db:.2f} dB"
    note = "On the same 16 elements, but the edges of our mask are inferred."
    return [_CARD.apart(_FLAT, "Flat top: dynamic range, by convex", 3.6, found, note, ours=True)]
