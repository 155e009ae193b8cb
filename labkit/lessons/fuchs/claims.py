"""The numerical claims of Fuchs (2012), recomputed, and the paper's errata."""

from functools import partial

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Progress, Step, silent
from labkit.core.field import field, to_db
from labkit.core.spec import Spec
from labkit.core.violation import violation_db
from labkit.lessons.fuchs.examples import (
    LINES,
    PLANAR_FLOOR,
    PLANES,
    TABLE_I,
    focused_mask,
    side_levels_db,
    slid,
    traded,
    worked,
)
from labkit.lessons.scorecard import Claim, Erratum, compare, errata_table, scorecard_table
from labkit.lessons.tables import Table
from labkit.methods import synthesize

_compare = partial(compare, "fuchs")

ERRATA = (
    Erratum(
        "Figure 1 and section III-A.1",
        "The higher sidelobes are at −20.3 dB in the caption and at −21.3 dB in the text.",
        "Table I's lobes agree with the text.",
    ),
    Erratum(
        "Section III-A.1",
        "The sidelobe bounds begin at 0.12.",
        "Table I is still on its main beam there, about 4 dB over. Its levels hold from 0.13; "
        "22 elements can be made to keep them from 0.125.",
    ),
    Erratum(
        "(6) and (9)",
        "One symbol, ε, with one value, 0.01.",
        "They are two numbers: an accuracy and a reweighting floor. The floor's value is not "
        "given, nor is the amplitude that counts as zero.",
    ),
    Erratum(
        "Section II-C",
        "The samples of the desired field form a real vector.",
        "They are complex in general, and their phase centre must be the candidates' origin.",
    ),
    Erratum(
        "Section III-B.2",
        "The desired field's exponent is jk(dₓu + dᵧv).",
        "It is jk(m·dₓu + n·dᵧv). The centre coefficient, 0/0 as printed, is the limit ψ²/4π.",
    ),
)


def claims(*, full: bool = False, progress: Progress = silent) -> list[Claim]:
    """Every claim. With `full`, the focused plane is also traded down as far as it will go."""
    progress(Step(0, 2, "Fuchs: the lines"))
    lines = _focused_line() + _shaped_lines()
    progress(Step(1, 2, "Fuchs: the planes"))
    return lines + _planes(full, progress)


def scorecard() -> Table:
    """Each numerical claim of the paper, printed beside computed."""
    return scorecard_table(claims())


def errata() -> Table:
    """The paper's misprints and gaps."""
    return errata_table(ERRATA)


def _focused_line() -> list[Claim]:
    design = worked(LINES["focused"])
    ours, lobes = side_levels_db(design.array, 0.125), side_levels_db(TABLE_I, 0.15)
    level = partial(_compare, within=0.15, digits=1)  # Table I's positions are rounded to 0.01.
    caption, text = (violation_db(slid(db, 0.12), focused_mask(db, 0.12)) for db in (-20.3, -21.3))
    return [
        _compare("Focused line: elements", 22, len(design.array), better="lower"),
        _compare("Focused line: aperture (wavelengths)", 9.66, design.array.aperture, within=0.005),
        level(
            "Focused line: left sidelobes (dB)", -21.3, ours[0], better="lower", note="From 0.125."
        ),
        level(
            "Focused line: right sidelobes (dB)", -30.3, ours[1], better="lower", note="From 0.125."
        ),
        level("Table I: left lobes, by the text (dB)", -21.3, lobes[0]),
        level(
            "Table I: left lobes, by the caption (dB)", -20.3, lobes[0], note="The text is right."
        ),
        level("Table I: right lobes (dB)", -30.3, lobes[1]),
        level(
            "Table I: level at u = 0.12 (dB)",
            -30.3,
            side_levels_db(TABLE_I, 0.12)[1],
            note="The main beam is wider than the stated edge.",
        ),
        _compare(
            "22 elements from 0.12, caption's levels: violation (dB)",
            0.0,
            caption,
            within=0.05,
            better="lower",
            digits=1,
            note="Table I's elements, moved and re-weighted.",
        ),
        _compare(
            "22 elements from 0.12, text's levels: violation (dB)",
            0.0,
            text,
            within=0.05,
            better="lower",
            digits=1,
            note="The best that a local search from Table I found; not a proof.",
        ),
    ]


def _shaped_lines() -> list[Claim]:
    found = []
    for name, printed in (("flat top", 10), ("cosecant", 13)):
        example = LINES[name]
        alone = synthesize(example.spec, "reweighted-l1")
        note = (
            "Not comparable: the paper's desired field is not at hand, and our stand-in was chosen "
            f"with its count known. From our mask alone, {len(alone.array)} elements "
            f"{'meet' if alone.measured.meets() else 'miss'} it."
        )
        claim, count = f"{name.capitalize()}: elements", len(worked(example).array)
        found.append(Claim("fuchs", claim, printed, count, "differs", note))
    return found


def _planes(full: bool, progress: Progress) -> list[Claim]:
    plane = partial(worked, PLANES["focused"], progress=progress)
    design, matched, fewer = (plane(floor) for floor in (0.01, PLANAR_FLOOR, 0.1))
    ring = Spec([{"ring": [0.2, 1], "upper": 0}], beam=design.spec.beam)
    found = [
        _compare(
            "Focused plane: elements",
            41,
            len(design.array),
            better="lower",
            note="With 0.01, the floor of every other example. The paper leaves it open: "
            f"{PLANAR_FLOOR} gives {len(matched.array)}, and 0.1 gives {len(fewer.array)}.",
        ),
        _compare(
            "Focused plane: sidelobes (dB)",
            -17.3,
            violation_db(design.array, ring),
            within=0.05,
            better="lower",
            digits=1,
            note="From an inferred edge of 0.2.",
        ),
        _compare(
            "Focused plane: width at −6 dB",
            0.24,
            _width(design.array),
            within=0.002,
            better="lower",
            digits=3,
            note="Read as the full width, in the widest cut.",
        ),
        _compare(
            "Focused plane: passes",
            10,
            len(design.steps),
            better="lower",
            note="With a floor of 0.01.",
        ),
        _compare(
            "Planar flat top: elements",
            100,
            len(worked(PLANES["flat top"], progress=progress).array),
            better="lower",
            note="The paper gives neither its regions nor its sidelobe level; ours are inferred.",
        ),
    ]
    if full:
        fewest = len(traded(progress).array)
        found.append(_compare("Focused plane: elements after trades", 41, fewest, better="lower"))
    return found


def _width(array: Array) -> float:
    """Twice the largest sin θ at which a broadside beam is still over −6 dB."""
    radius, turn = np.linspace(0.1, 0.15, 201)[:, None], np.linspace(0, np.pi, 91)
    level = to_db(field(array, radius * np.cos(turn), radius * np.sin(turn)) / field(array, 0))
    return 2 * float(np.interp(6, -level.max(axis=1), radius[:, 0]))
