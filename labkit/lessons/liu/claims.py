"""The numerical claims of Liu, Nie and Liu (2010), recomputed, and the paper's errata."""

from functools import partial

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.design import Progress, Step, silent
from labkit.core.field import field, line_cut, steering_matrix, to_db
from labkit.core.measure import dynamic_range, measure
from labkit.core.violation import violation_db
from labkit.lessons.liu.examples import EXAMPLES, TOLERANCE_DB, Example, worked
from labkit.lessons.liu.figures import range_angles_deg
from labkit.lessons.scorecard import Claim, Erratum, compare, errata_table, scorecard_table
from labkit.lessons.tables import Table
from labkit.methods import synthesize
from labkit.methods.liu.pencil import reduce_array
from labkit.methods.liu.uniform import fewest_uniform

_compare = partial(compare, "liu")

ERRATA = (
    Erratum(
        "(15)",
        "The weight is the upper bound U.",
        "It must be 1/U, or the lowest sidelobes count least.",
    ),
    Erratum(
        "(7)",
        "The bounds hold at sampled angles.",
        "P must not go negative between them either, or it has no field. Add its minima as "
        "constraints.",
    ),
    Erratum(
        "(9)",
        "Choosing α or 1/α* leaves |F| as it is.",
        "It scales |F| by 1/|α|. The shape stays; renormalise.",
    ),
    Erratum(
        "(13), (14)",
        "A generalised eigenvalue problem, then a complex logarithm.",
        "The matrices are not square: solve by total least squares, and use the angle of z.",
    ),
    Erratum(
        "Section 3",
        "L is 2N/3, N/3 or 4N/3.",
        "N/3 lies outside the range of section 2.3, and is probably N.",
    ),
    Erratum("After (4)", "The indices run −M+1, M, …", "They run −M+1, −M+2, …"),
    Erratum("Section 3", "The least-squares problem is (8).", "It is (7)."),
    Erratum("Table 2", "The last two rows are both element 12.", "The last is element 13."),
)


def claims(*, full: bool = False, progress: Progress = silent) -> list[Claim]:
    """Every claim. The paper's sizes are small, so `full` changes nothing."""
    found = []
    for index, (name, example) in enumerate(EXAMPLES.items()):
        progress(Step(index, len(EXAMPLES), f"Liu: {name}"))
        found += _counts(name.capitalize(), example)
    return found + _flat_top() + _cosecant() + _test_range()


def scorecard() -> Table:
    """Each numerical claim of the paper, printed beside computed."""
    return scorecard_table(claims())


def errata() -> Table:
    """The paper's misprints and gaps."""
    return errata_table(ERRATA)


def table_1_again() -> Array:
    """The pencil's answer for an 18-element uniform line that is fitted to Table 1's field."""
    example, uniform, u = EXAMPLES["flat top"], line_array(18), np.linspace(-1, 1, 401)
    weights = np.linalg.lstsq(steering_matrix(uniform, u), field(example.printed, u))[0]
    return reduce_array(uniform.with_weights(weights), example.spec, q=12, pencil_l=48).array


def _counts(name: str, example: Example) -> list[Claim]:
    assert example.m and example.q
    tolerance_db = min(violation_db(example.printed, example.spec), TOLERANCE_DB)
    sparse = synthesize(example.spec, "matrix-pencil", tolerance_db=tolerance_db).array
    note = (
        f"Misses the inferred mask by {violation_db(sparse, example.spec):.2f} dB; the printed "
        f"table by {violation_db(example.printed, example.spec):.2f} dB."
    )
    return [
        _compare(
            f"{name}: uniform elements",
            example.m,
            fewest_uniform(example.spec),
            better="lower",
            note="On the inferred mask.",
        ),
        _compare(
            f"{name}: unequally spaced elements", example.q, len(sparse), better="lower", note=note
        ),
    ]


def _flat_top() -> list[Claim]:
    example = EXAMPLES["flat top"]
    near = [
        t.array
        for t in worked(example).trials
        if violation_db(t.array, example.spec) <= TOLERANCE_DB
    ]
    moved = np.abs(table_1_again().x - example.printed.x).max()
    return [
        _compare("Table 1: dynamic range", 3.60, measure(example.printed).drr, within=0.005),
        _compare(
            "Flat top: lowest dynamic range at M = 18, Q = 12",
            3.60,
            min(dynamic_range(array.weights) for array in near),
            within=0.05,
            better="lower",
            note="The inferred mask gives another power pattern than the paper's. Given Table "
            "1's own "
            f"field, the pencil returns its positions within {moved:.2f} λ, with a dynamic "
            "range of "
            f"{measure(table_1_again()).drr:.2f}.",
        ),
    ]


def _cosecant() -> list[Claim]:
    printed = EXAMPLES["cosecant"].printed
    peak = np.degrees(np.arccos(measure(printed).peak[0]))
    theta = np.radians([10.0, 50.0])
    wanted = np.diff(10 * np.log10(np.cos(theta) / np.sin(theta) ** 2))[0]
    reached = np.diff(to_db(line_cut(printed, [100, 140])))[0]
    return [
        _compare(
            "Table 2: direction of the peak (°)",
            100.0,
            peak,
            within=0.5,
            digits=1,
            note="The printed array, summed.",
        ),
        _compare(
            "Table 2: level at 140° less that at 100° (dB)",
            round(float(wanted), 1),
            reached,
            within=1.5,
            digits=1,
            note="The printed array leaves its cosecant before 140°, so the inferred mask ends "
            "at 137°.",
        ),
    ]


def _test_range() -> list[Claim]:
    printed = EXAMPLES["test range"].printed
    peak = to_db(field(printed, *measure(printed).peak))
    found = [
        _compare(f"Test range: {end} reflected ray (°)", angle, computed, within=0.05, digits=1)
        for end, angle, computed in zip(
            ("first", "last"), (70.4, 75.1), range_angles_deg()[1], strict=True
        )
    ]
    for span, level, where in (
        ((70.4, 75.1), -30.0, "over the reflection"),
        ((0.0, 80.0), -20.0, "up to 80°"),
    ):
        highest = to_db(line_cut(printed, np.linspace(*span, 4001))).max() - peak
        note = "The printed array, summed, misses its own requirement."
        found.append(
            _compare(
                f"Table 3: highest level {where} (dB)",
                level,
                highest,
                within=0.1,
                better="lower",
                digits=1,
                note=note,
            )
        )
    return found
