"""The numerical claims of Hua, Li and Shi (2014), recomputed at its size, and its errata."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from labkit.core.design import Design, Progress, silent
from labkit.core.field import field, to_db
from labkit.core.lattice import Lattice
from labkit.lessons import papers
from labkit.lessons.cases import load_case
from labkit.lessons.hua.examples import (
    GAMMAS,
    PRINTED,
    ZETAS,
    excess_db,
    factor_scan,
    interpolated,
    published,
    tuned,
    unsatisfied,
)
from labkit.lessons.scorecard import BEYOND, Card, Claim, Erratum, errata_table, versus
from labkit.lessons.tables import Table

_CARD = Card("hua")
_TABLE = {"square": 2, "triangle": 2, "skew": 2, "hexagon": 3, "sectors": 5}
_EXAMPLE = {case: f"Section 4, example {min(table - 1, 3)}" for case, table in _TABLE.items()}
_OWN_SAMPLES = (
    "On the square lattice the paper's directions are the FFT's own samples. The loop stops when "
    "none is outside, so a run that ends cannot fail this."
)

DEPARTURES = (
    "Our runs use the paper's 1024×1024 FFT, ζ and γ. They read (13) as M/Q^ζ, and hold the "
    "samples in invisible space at the horizon's bound, where the paper says nothing of them. "
    "Where a result of these runs differs, the cause may be ours. Taper efficiency has its usual "
    "meaning."
)
ERRATA = (
    Erratum(
        "misprint",
        "(13)",
        "A sample above its bound M becomes (M/Q)^ζ, and one below becomes (M·Q)^ζ.",
        "It compares M with a field. Read so, with ζ = 0.5, it lands above any bound under −20 dB. "
        "We use M/Q^ζ and M·Q^ζ, which is what the printed form gives if M is a power and ζ = 0.5.",
    ),
    Erratum("misprint", "After (16)", "The way back to kx and ky is (13).", "It is (16)."),
    Erratum(
        "misprint",
        "(9)",
        "m runs through fractions of M, and k through whole numbers.",
        "In (8) and (10) it is the other way round: m counts the elements.",
    ),
    Erratum(
        "omission",
        "Section 3",
        "It does not say what bound a sample in invisible space has.",
        "Left free, they slow the method and leak over the horizon. Hold them at its bound.",
    ),
    Erratum(
        "our advice",
        "Section 3",
        "The mask is carried to the samples by (15) and (11).",
        "Where two visible directions fall on one sample, give it the tighter of their bounds.",
    ),
    Erratum(
        "our advice",
        "Tables 2, 3 and 5",
        "They count the directions outside the mask, on a grid of 1025×1025 that is interpolated "
        "from the FFT.",
        "On a square lattice those are the FFT's own samples. Before building, sum the pattern "
        "between them too, above all at the mask's steps.",
    ),
)


def claims(*, full: bool = False, progress: Progress = silent) -> list[Claim]:
    """Every row. `full` adds the conventional operator's 8000 iterations on each array."""
    runs = {case: published(case, "perturbed", True, progress) for case in PRINTED}
    found = _counts()
    for case, design in runs.items():
        found += _results(case, design)
    found += _operators(runs) + _accuracy(runs["hexagon"]) + _factors(progress)
    for case in PRINTED if full else ():
        run, (_, outside, _) = (
            published(case, "conventional", True, progress),
            PRINTED[case].conventional,
        )
        claim = f"{PRINTED[case].name}: the conventional operator is not done after 8000 iterations"
        left = f"{unsatisfied(run)} samples outside; the paper has {outside}"
        found.append(
            _CARD.holds(f"Table {_TABLE[case]}", claim, not run.details["converged"], left)
        )
    return found + [_tuned(case, design) for case, design in runs.items()]


def scorecard(*, fresh: bool = False, full: bool = False) -> Table:
    """The paper's figures beside ours, as stored; with `fresh` or `full`, computed now."""
    return papers.scorecard("hua", fresh=fresh, full=full)


def errata() -> Table:
    """The paper's misprints and omissions, and our advice."""
    return errata_table(ERRATA)


def tuned_table(*, full: bool = False) -> Table:
    """The tuned method beside the published one at the paper's size: stored, or if `full` fresh."""
    if full:
        rows = [_tuned(case, published(case, "perturbed", True)) for case in PRINTED]
    else:
        rows = [claim for claim in papers.stored("hua") if claim.part == BEYOND]
    title = "The tuned method, and the published one with its 1024×1024 FFT" + " (stored)" * (
        not full
    )
    cells = [(row.claim.partition(":")[0], row.computed, row.note) for row in rows]
    return Table(title, ("Array", "Mask, tuned", "Beside the published method"), cells)


def _counts() -> list[Claim]:
    count = {case: len(load_case(f"hua-{case}").array.planar_array()) for case in PRINTED}
    square = load_case("hua-sectors").with_array(lattice=Lattice(0.5, 0.5)).array.planar_array()
    found = [
        _CARD.checked(
            "Table 1" if _TABLE[case] == 2 else _EXAMPLE[case],
            f"{printed.name}: elements",
            printed.elements,
            count[case],
            "Our circle is centred on an element." * (_TABLE[case] == 2),
        )
        for case, printed in PRINTED.items()
    ]
    where, saving = _EXAMPLE["sectors"], 100 * (1 - count["sectors"] / len(square))
    claim = "Example 3: elements saved against a square lattice (%)"
    saved = (f"{100 * (1 - count[case] / count['square']):.2f}" for case in ("triangle", "skew"))
    note = f" So cases 2 and 3 save {' and '.join(saved)} %, where the paper has 13.12 and 16.64."
    found[0] = replace(found[0], note=found[0].note + note)
    return [*found, _CARD.checked(where, claim, 18.09, saving, within=0.01)]


def _operators(runs: dict[str, Design]) -> list[Claim]:
    where, done = "Tables 2, 3 and 5", sum(run.details["converged"] for run in runs.values())
    claim = "Operator (13) brings every FFT sample inside the mask, within 8000 iterations"
    return [
        _CARD.holds(where, claim, done == len(runs), f"on {done} of the {len(runs)} arrays"),
        _CARD.apart(
            where,
            "The rival operators",
            "the conventional one never finishes; that of [17] takes 176 to 882 iterations",
            "not run here",
            "This is the paper's main comparison. The conventional runs take minutes: the lesson's "
            "tables hold them, and --full adds them here. The operator of [17] is not given, and "
            "the times are of a PC of 2014.",
        ),
    ]


def _results(case: str, design: Design) -> list[Claim]:
    printed, figures, table = PRINTED[case], design.measured, f"Table {_TABLE[case]}"
    iterations, outside, _ = printed.perturbed
    counted = table, f"{printed.name}: samples outside the mask", outside, unsatisfied(design)
    return [
        _CARD.checked(
            _EXAMPLE[case],
            f"{printed.name}: taper efficiency",
            printed.efficiency,
            figures.taper_efficiency,
            within=0.002,
            digits=4,
        ),
        _CARD.apart(*counted, _OWN_SAMPLES)
        if case == "square"
        else _CARD.checked(
            *counted, "Of 1025×1025 directions, interpolated from the FFT as in the paper."
        ),
        _CARD.apart(
            table,
            f"{printed.name}: iterations",
            iterations,
            design.details["iterations"],
            "They hang on our reading of (13), and on our rule for invisible space.",
        ),
        _CARD.apart(
            _EXAMPLE[case],
            f"{printed.name}: directivity (dB)",
            printed.directivity_db,
            figures.half_space_directivity_dbi,
            "Ours is exact over a half space; the paper does not say how it integrates.",
        ),
    ]


def _accuracy(hexagon: Design) -> list[Claim]:
    u = np.linspace(-1, 1, 1025)
    summed = to_db(field(hexagon.array, u) / hexagon.array.weights.sum())
    gaps = np.abs(to_db(interpolated(hexagon, u, 0 * u)) - summed)[summed > -58]
    return [
        _CARD.checked(
            _EXAMPLE["hexagon"],
            "Example 2: the worst of those samples is outside by (dB)",
            0.11,
            excess_db(hexagon).max(),
            within=0.02,
        ),
        _CARD.holds(
            "End of section 4",
            "Example 2, u cut: interpolation gives almost the same as direct summation",
            np.median(gaps) < 0.1,
            f"{np.median(gaps):.3f} dB apart in the median, and {gaps.max():.2f} at most",
            "Wherever the level is over −58 dB, which leaves out the nulls.",
        ),
    ]


def _factors(progress: Progress) -> list[Claim]:
    counts = factor_scan(progress=progress)
    by_zeta, by_gamma = counts[:, GAMMAS.index(2)], counts[ZETAS.index(0.5)]
    small = "The paper gives no figures, and ours are from the lesson's small array."
    return [
        _CARD.apart(
            "After (13)",
            "A larger ζ can speed it up",
            "yes",
            f"{by_zeta[0]:.0f} iterations at {ZETAS[0]:g}, {by_zeta[-1]:.0f} at {ZETAS[-1]:g}",
            small,
        ),
        _CARD.apart(
            "After (13)",
            "A smaller γ can speed it up",
            "yes",
            f"{by_gamma[-1]:.0f} iterations at {GAMMAS[-1]:g}, {by_gamma[0]:.0f} at {GAMMAS[0]:g}",
            f"{small} There a smaller γ is slower, as the overshoot fades sooner.",
        ),
    ]


def _tuned(case: str, before: Design) -> Claim:
    after = tuned(case)
    theirs, ours = before.measured, after.measured
    # The tuned method's last digits hang on rounding, and its dynamic range on one faint element.
    grid = "the FFT's own samples" if case == "square" else "interpolated between the FFT's samples"
    note = (
        f"The paper counts on a grid of 1025×1025, here {grid}. We sum the pattern, and seek its "
        "worst direction. By that measure, on the same elements, our reading of its method is "
        f"{theirs.violation_db:.1f} dB outside, with taper efficiency "
        f"{theirs.taper_efficiency:.2f}, directivity {theirs.half_space_directivity_dbi:.2f} dB, "
        f"dynamic range {float(f'{theirs.drr:.2g}'):g}. Our own method: taper efficiency "
        f"{ours.taper_efficiency:.2f}, directivity {ours.half_space_directivity_dbi:.1f} dB, "
        f"dynamic range {versus(ours.drr, 300 if ours.drr > 300 else 100)}."
    )
    claim = f"{PRINTED[case].name}: the mask between the samples, by fast-projection"
    found = "met" if after.measured.meets(0.0) else f"{after.measured.violation_db:.2f} dB over"
    printed = f"{PRINTED[case].perturbed[1]} directions of its grid outside"
    return _CARD.apart(f"Table {_TABLE[case]}", claim, printed, found, note, ours=True)
