"""The numerical claims of Liu, Nie and Liu (2010), recomputed, and the paper's errata."""

from functools import partial

import numpy as np

from labkit.core.design import Progress, Step, silent
from labkit.core.field import field, line_cut, to_db
from labkit.core.measure import dynamic_range, measure
from labkit.core.violation import violation_db
from labkit.lessons import papers
from labkit.lessons.contests import Contest, equal_spacing, hardware
from labkit.lessons.liu.examples import EXAMPLES, TOLERANCE_DB, fitted, sparsest, within, worked
from labkit.lessons.liu.figures import range_angles_deg
from labkit.lessons.scorecard import Card, Claim, Erratum, errata_table
from labkit.lessons.tables import Table
from labkit.methods.liu.design import scan
from labkit.methods.liu.uniform import fewest_uniform

_CARD = Card("liu")
_DRAWN = (
    "The mask is mostly given as a drawing, so we infer it from the table, and assume d = 0.5 λ."
)

DEPARTURES = (
    "Our runs weight (15) by 1/U, keep the power positive between the angles of (7), solve (13) by "
    "total least squares, and try every L from 2N/3 to 4N/3."
)
ERRATA = (
    Erratum(
        "misprint",
        "After (15)",
        "The weight is the upper bound U, for better control of the sidelobes.",
        "It probably means 1/U. With U, the lowest sidelobes count least.",
    ),
    Erratum(
        "misprint",
        "Section 3",
        "L is 2N/3, N/3 or 4N/3.",
        "N/3 lies outside the range of section 2.3, and is probably N.",
    ),
    Erratum("misprint", "After (4)", "The indices run −M+1, M, …", "They run −M+1, −M+2, …"),
    Erratum("misprint", "Section 3", "The least-squares problem is (8).", "It is (7)."),
    Erratum("misprint", "Table 2", "The last two rows are both element 12.", "The last is 13."),
    Erratum(
        "omission",
        "Section 3",
        "The examples give no spacing d for their uniform arrays.",
        "We assume half a wavelength, which comes within one element of both printed counts.",
    ),
    Erratum(
        "our advice",
        "(7)",
        "The bounds are imposed at sampled angles, and section 2.2 needs P ≥ 0 everywhere.",
        "P can dip below zero between the samples. Add its minima as constraints.",
    ),
    Erratum(
        "our advice",
        "(13), (14)",
        "How to solve the pencil is left to references [14] and [15].",
        "Its matrices are not square, and total least squares serves well. For a pole on the "
        "circle, the logarithm of (14) is just its angle.",
    ),
)


def _contests(
    case: str, label: str, table: int, printed: int, starts: tuple[int, int]
) -> list[Contest]:
    same = (
        f"Within 0.02 dB, it keeps an envelope drawn over the lobes of Table {table}, and the "
        "table's aperture, closest pair and dynamic range to 0.01. Directivity is not held."
    )
    other = f"Our inferred mask, without Table {table}'s limits, is a different problem."
    made = partial(Contest, where=f"Table {table}", printed=printed, table=f"{case}-printed")
    return [
        made(f"{case}-envelope", f"{label}, like for like", starts=starts[0], remark=same),
        made(case, f"{label}, inferred mask", starts=starts[1], remark=other, comparable=False),
    ]


CONTESTS = (
    *_contests("liu-flat-top", "Flat top", 1, 12, (1000, 1000)),
    *_contests("liu-cosecant", "Cosecant", 2, 13, (1000, 5000)),
    *_contests("liu-test-range", "Test range", 3, 9, (1000, 300)),
)


def claims(*, full: bool = False, progress: Progress = silent) -> list[Claim]:
    """Every row. With `full`, the method `fewest` searches for longer."""
    found = _test_range()
    for number, name in enumerate(EXAMPLES, 1):
        progress(Step(number - 1, len(EXAMPLES), f"Liu: {name}"))
        found += _counts(name, number, progress)
    contests = sorted(CONTESTS, key=lambda contest: not contest.comparable)
    found += [_cosecants_end(), *_against_8()]
    return found + [contest.claim(full, progress) for contest in contests]


def scorecard(*, fresh: bool = False) -> Table:
    """The paper's figures beside ours, as stored; with `fresh`, computed now."""
    return papers.scorecard("liu", fresh=fresh)


def errata() -> Table:
    """The paper's misprints and omissions, and our advice."""
    return errata_table(ERRATA)


def _counts(name: str, number: int, progress: Progress) -> list[Claim]:
    example, where = EXAMPLES[name], f"Section 3, example {number}"
    spec, label = example.spec, name.capitalize()
    assert example.m and example.q
    sparse = sparsest(within(scan(fitted(spec, example.m)))).array
    note = (
        f"{_DRAWN} From {example.m} uniform elements, and at its best gain, our array misses that "
        f"mask by {violation_db(sparse, spec):.2f} dB; Table {number} misses it by "
        f"{violation_db(example.printed, spec):.2f} dB. {hardware(sparse, example.printed)} "
        f"{equal_spacing(spec, TOLERANCE_DB, progress)}"
    )
    pencil, uniform = f"{label}: elements after the pencil", f"{label}: uniform elements"
    if name == "cosecant":  # The paper gives no M here.
        return [_CARD.apart(where, pencil, "13, against 16 in reference [3]", len(sparse), note)]
    return [
        _CARD.apart(where, uniform, example.m, fewest_uniform(spec), _DRAWN),
        _CARD.apart(where, pencil, example.q, len(sparse), note),
    ]


def _against_8() -> list[Claim]:
    example, where = EXAMPLES["flat top"], "Section 3, example 1"
    lowest = min(dynamic_range(trial.array.weights) for trial in within(worked(example).trials))
    printed = dynamic_range(example.printed.weights)
    return [
        _CARD.checked(where, "Table 1: dynamic range", 3.6, printed, within=0.005),
        _CARD.apart(
            where,
            "Flat top against reference [8]: elements, and their dynamic range",
            "12 with 3.60, against 20 with 6.83 in [8]: 40 % saved",
            f"{lowest:.1f} at best, when held to 12",
            "This is the paper's main result, and we cannot test it. The array of [8] is not "
            "printed, and our mask gives another power pattern than the paper's.",
        ),
    ]


def _cosecants_end() -> Claim:
    printed, elevations = EXAMPLES["cosecant"].printed, np.radians([10, 50])
    top, end = 10 * np.log10(np.cos(elevations) / np.sin(elevations) ** 2)
    level = to_db(line_cut(printed, [140]) / field(printed, *measure(printed).peak)).item()
    return _CARD.apart(
        "Section 3, example 2",
        "Table 2: level at 140°, where the shape ends (dB)",
        f"{end - top:.1f}, by the formula for T",
        level,
        "T is the aim, and the bounds round it are only drawn. Table 2 falls away from it, so our "
        "masks follow the shape only as far as 137°, and ask for less than the paper's formula.",
        digits=1,
    )


def _test_range() -> list[Claim]:
    printed = EXAMPLES["test range"].printed
    peak = to_db(field(printed, *measure(printed).peak))
    row = partial(_CARD.checked, "Section 3, example 3", within=0.1, digits=1)
    rays = zip(("first", "last"), (70.4, 75.1), range_angles_deg()[1], strict=True)
    found = [
        row(f"Test range: {end} reflected ray (°)", angle, ours, "From the printed geometry.")
        for end, angle, ours in rays
    ]
    note = "The printed figure is the requirement; ours is Table 3, summed, below its own peak."
    for start, stop, level, where, remark in (
        (70.4, 75.1, -30.0, "over the reflection", ""),
        (0.0, 80.0, -20.0, "up to 80°", " That is the beam's flank, at 80° itself."),
    ):
        highest = to_db(line_cut(printed, np.linspace(start, stop, 4001))).max() - peak
        found.append(row(f"Table 3: highest level {where} (dB)", level, highest, note + remark))
    return found
