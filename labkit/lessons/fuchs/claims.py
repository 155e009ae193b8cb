"""The numerical claims of Fuchs (2012), recomputed, and the paper's errata."""

from functools import partial

from labkit.core.design import Design, Progress, Step, silent
from labkit.core.measure import measure
from labkit.lessons import papers
from labkit.lessons.contests import Contest, equal_spacing, hardware
from labkit.lessons.fuchs.examples import (
    LINES,
    PLANES,
    TABLE_I,
    focused_mask,
    side_levels_db,
    traded,
    worked,
)
from labkit.lessons.scorecard import Card, Claim, Erratum, errata_table
from labkit.lessons.tables import Table
from labkit.methods.fuchs.design import reweight

_CARD = Card("fuchs")
_LINE, _PLANE = "Section III-A.1", "Section III-A.2"
_READ = (
    "We read the printed width at −6 dB as the full one, and infer that the sidelobes begin at "
    "sin θ = 0.2."
)

DEPARTURES = (
    "Our passes start from the solution of (8), take the floor, the ε of (9), as 0.01 of each "
    "pass's largest amplitude, and add the directions where the pattern leaks. Afterwards "
    "neighbours are merged and the weights solved again; if that breaks the mask, a line's "
    "elements slide to mend it, by the optimiser of fewest. That finish is ours, so each count is "
    "given with and without it."
)
ERRATA = (
    Erratum(
        "our advice",
        "Figure 1 and section III-A.1",
        "The higher sidelobes are below −20.3 dB in the caption, and below −21.3 dB in the text.",
        "Both hold of Table I's lobes. The caption may give the bound that was imposed, and the "
        "text the level that was reached.",
    ),
    Erratum(
        "misprint",
        "Section II-C",
        "The samples of the desired field form a real vector.",
        "They are complex in general.",
    ),
    Erratum(
        "misprint",
        "Section III-B.2",
        "The desired field's exponent is jk(dₓu + dᵧv).",
        "It is jk(m·dₓu + n·dᵧv).",
    ),
    Erratum(
        "omission",
        "Section III-B.2",
        "The coefficient at m = n = 0 comes out as 0/0.",
        "Take the limit, ψ²/4π.",
    ),
    Erratum(
        "omission",
        "Section II-B",
        "The passes count the weights that are not zero.",
        "A solver returns no exact zero. We count amplitudes over 0.001 of the largest.",
    ),
    Erratum(
        "our advice",
        "(6) and (9)",
        "Both use ε. That of (6) is 0.01. That of (9) has a rule: a little under the smallest "
        "amplitude that one would build.",
        "They are unrelated numbers, so give them two names.",
    ),
    Erratum(
        "our advice",
        "(6)",
        "The field is matched to a desired one.",
        "Its phase counts too, so centre the desired array on the candidates' origin.",
    ),
)
CONTESTS = (
    Contest(
        "fuchs-focused-envelope",
        "Focused line, like for like",
        "Table I",
        22,
        600,
        "It keeps an envelope drawn over the lobes of Table I, and the table's aperture, closest "
        "pair and dynamic range.",
        "fuchs-focused-printed",
    ),
    Contest(
        "fuchs-focused-rival",
        "Focused line, the earlier record of reference [16]",
        _LINE,
        21,
        600,
        "On the levels, the edge and the 9.7 λ that the paper reports for [16], whose array it "
        "does not print. So neither its closest pair nor its dynamic range is held.",
    ),
    Contest(
        "fuchs-flat-top",
        "Flat top, stand-in mask",
        "Section III-B.1a",
        10,
        600,
        "The mask is ours, and the paper follows a desired field, which is harder.",
        comparable=False,
    ),
    Contest(
        "fuchs-planar-focused",
        "Focused plane, inferred mask",
        _PLANE,
        41,
        80,
        f"{_READ} Our positions are free, and the paper's are on a grid.",
        comparable=False,
    ),
)


def claims(*, full: bool = False, progress: Progress = silent) -> list[Claim]:
    """Every row. With `full`, our searches run for longer, and the focused plane is traded down."""
    progress(Step(0, 2, "Fuchs: the lines"))
    found = _focused_line() + _shaped_lines(progress)
    progress(Step(1, 2, "Fuchs: the planes"))
    found += _planes(progress) + [contest.claim(full, progress) for contest in CONTESTS]
    if full:
        claim, count = "Focused plane: elements, after our trades", len(traded(progress).array)
        found.append(_CARD.apart(_PLANE, claim, 41, count, _READ, ours=True))
    return found


def scorecard(*, fresh: bool = False) -> Table:
    """The paper's figures beside ours, as stored; with `fresh`, computed now."""
    return papers.scorecard("fuchs", fresh=fresh)


def errata() -> Table:
    """The paper's misprints and omissions, and our advice."""
    return errata_table(ERRATA)


def _unfinished(design: Design) -> str:
    return f"The passes leave {design.steps[-1].details['active']}, before our finish."


def _focused_line() -> list[Claim]:
    caption, text = (reweight(focused_mask(db, 0.12, aperture=10)) for db in (-20.3, -21.3))
    level = partial(_CARD.checked, _LINE, within=0.05)
    lobes, edges = side_levels_db(TABLE_I, 0.15), side_levels_db(TABLE_I, 0.12)
    summed = (
        f"Table I, summed, below its own peak at u = {measure(TABLE_I).peak[0]:.3f}. We measure "
        "from |u| = 0.15, clear of the beam, and not from the stated 0.12."
    )
    return [
        _CARD.apart(
            _LINE,
            "Focused line: elements",
            22,
            len(caption.array),
            "The paper does not say which bounds it imposed, nor its floor. Ours keeps its limit "
            "of 10 λ, and the levels of Figure 1's caption for 0.12 ≤ |u| ≤ 2; the text's levels "
            f"take {len(text.array)}. {_unfinished(caption)} {hardware(caption.array, TABLE_I)}",
        ),
        level("Table I: the higher sidelobes (dB)", -21.3, lobes[0], summed),
        level("Table I: the lower sidelobes (dB)", -30.3, lobes[1], summed),
        level(
            "Table I: the lower side, at the stated edge of 0.12 (dB)",
            -30.3,
            edges[1],
            f"The main beam has not yet come down; the other side is at {edges[0]:.1f} dB. From "
            "0.13 they are {1:.1f} and {0:.1f} dB, as printed.".format(
                *side_levels_db(TABLE_I, 0.13)
            ),
        ),
    ]


def _shaped_lines(progress: Progress) -> list[Claim]:
    found = []
    for name, part, printed, uniform in (("flat top", "a", 10, 15), ("cosecant", "b", 13, 16)):
        example = LINES[name]
        note = (
            f"The paper's desired field, of {uniform} uniform elements, is not at hand. We chose "
            "our stand-in knowing the answer, so agreement proves nothing. "
            f"{_unfinished(worked(example))} {equal_spacing(example.spec, 0.05, progress)}"
        )
        claim, count = f"{name.capitalize()}: elements", len(worked(example).array)
        found.append(_CARD.apart(f"Section III-B.1{part}", claim, printed, count, note))
    return found


def _planes(progress: Progress) -> list[Claim]:
    focused, flat = (worked(PLANES[name], progress=progress) for name in ("focused", "flat top"))
    return [
        _CARD.apart(
            _PLANE,
            "Focused plane: elements at −17.3 dB",
            "41; reference [17] has 41 at −16.5 dB and a width of 0.239",
            len(focused.array),
            f"{_READ} We impose the paper's width, 0.240, and its level. "
            f"{_unfinished(focused)} {hardware(focused.array, None)}",
        ),
        _CARD.apart(
            _PLANE,
            "Focused plane: passes",
            "10, in under four minutes",
            len(focused.steps),
            "Our mask, start and floor are not known to be the paper's.",
        ),
        _CARD.apart(
            "Section III-B.2",
            "Planar flat top: elements",
            "100, against 121 uniform ones",
            len(flat.array),
            "The desired field is printed, but the regions and the sidelobe level are ours. "
            f"{_unfinished(flat)} {hardware(flat.array, None)}",
        ),
    ]
