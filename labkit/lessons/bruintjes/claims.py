"""The numerical claims of Bruintjes, Kokkeler and Smit (2016), recomputed, and its errata."""

from functools import partial

import numpy as np

from labkit.core.design import Progress, Step, silent
from labkit.core.field import field, to_db
from labkit.core.measure import measure
from labkit.lessons.bruintjes import appendices, examples, sky
from labkit.lessons.bruintjes.examples import PRINTED_TABLE, SHAPES, SPAN_DEG, Recipe, rated
from labkit.lessons.scorecard import Claim, Erratum, compare, errata_table, scorecard_table
from labkit.lessons.tables import Table
from labkit.methods.bruintjes.tracking import turned

_compare = partial(compare, "bruintjes")
PRINTED_RIPPLE_DB = dict(zip(SHAPES, (0.58, 0.68, 0.57), strict=True))

ERRATA = (
    Erratum(
        "(1)",
        "The power difference is taken without its sign.",
        "That suits Figure 1. The ramps of (11) cross the flat top, so the sign is needed.",
    ),
    Erratum("(2), (7)", "k = 2π, with positions in half wavelengths.", "k = 2π needs wavelengths."),
    Erratum(
        "(8)",
        "x′ = x cos α − y sin α.",
        "x′ = x cos α + y sin α, or (9) does not follow and the cut is the one at −α.",
    ),
    Erratum(
        "(11)",
        "The ramp's slope falls linearly with φc; the ramp along y has no limit on θ.",
        "A plane falls as cos φc. The limit is |θ| ≤ 20°, as for the others.",
    ),
    Erratum(
        "(13)",
        "The index l runs from 1 to L.",
        "Count it from the middle of the line, so that all cuts share one phase centre.",
    ),
    Erratum(
        "(14), (16)",
        "n·dx·cos φc − m·dy·sin φc = l·dx′.",
        "On any lattice, x cos φc + y sin φc = l·dx′.",
    ),
    Erratum("(19)", "Divide by |F(0)|.", "Divide by F(0): the cuts must agree in phase too."),
    Erratum(
        "Section 4.2",
        "The angles up to 90° are enough, and the cut at φc + 90° is like that at φc.",
        "Cover 0° to 180°. Cuts repeat every 60°; a quarter turn changes L and the spacing.",
    ),
    Erratum("Table 1", "The spacing at 16.10° is 0.121.", "It is 0.1201."),
    Erratum(
        "Section 5.2",
        "Half of the roots inside the circle is the best choice.",
        "They must also be antisymmetric: +−−+ is balanced, and fails.",
    ),
    Erratum("Appendix C", "N = 71 belongs to 16.01°.", "It belongs to 19.11°; 16.10° has 57."),
)


def scorecard() -> Table:
    """Each claim of the paper, beside what labkit computes."""
    return scorecard_table(claims())


def errata() -> Table:
    """The paper's misprints and gaps."""
    return errata_table(ERRATA)


def claims(*, full: bool = False, progress: Progress = silent) -> list[Claim]:
    """Every claim. All are computed at the paper's own sizes, so `full` changes nothing."""
    found = []
    for index, part in enumerate((_table, _ripples, _roots, _steering, _rounding)):
        progress(Step(index, 7, "Bruintjes: collapsed distributions"))
        found += part()
    return found + _direct(progress) + _search(progress)


def _table() -> list[Claim]:
    cuts = [examples.cut(angle) for angle, _, _ in PRINTED_TABLE]
    rows = list(zip(cuts, PRINTED_TABLE, strict=True))
    agree = sum(cut.places == row[2] and abs(cut.spacing - row[1]) < 1e-4 for cut, row in rows)
    band = np.mean(
        [np.ptp(np.arcsin(Recipe("flat top").solution(row[0]).pattern.band_u)) for _, row in rows]
    )
    return [
        _compare("Elements of the hexagon", 169, len(examples.hexagon())),
        _compare(
            "Table 1: rows whose angle, L and spacing (to 0.0001) hold",
            len(rows),
            agree,
            note=f"The three rows printed as 0.121 should be {cuts[2].spacing:.4f}.",
        ),
        _compare(
            "Width of a cut with four filled nulls, mean over Table 1 (°)",
            40,
            np.degrees(band),
            within=5,
            digits=1,
            note="Printed as roughly 40°; taken as within 5°.",
        ),
    ]


def _ripples() -> list[Claim]:
    note = "The paper defines no ripple: this is half the peak-to-peak within 15°, from 18 cuts."
    found = [
        _compare(
            f"Ripple of the {shape} (dB)",
            printed,
            rated(Recipe(shape)).ripple_db,
            within=0.05,
            better="lower",
            note=note if shape == "flat top" else "Against a true plane.",
        )
        for shape, printed in PRINTED_RIPPLE_DB.items()
    ]
    return [
        *found,
        _compare(
            "Ripple of the flat top from Table 1's cuts alone (dB)",
            PRINTED_RIPPLE_DB["flat top"],
            rated(Recipe("flat top", angles=examples.PRINTED_ANGLES)).ripple_db,
            within=0.05,
            note="They leave half of the sky with no cut.",
        ),
        _compare(
            "Sidelobes of the flat top (dB)",
            -30,
            rated(Recipe("flat top")).sidelobe_db,
            within=0.5,
            digits=1,
            note="−30 dB is the aim of each cut; spreading loses it. Measured from 35°, as the "
            "beam has not ended by the 20° of (11).",
        ),
    ]


def _roots() -> list[Claim]:
    outside, only, alternate, halves = (
        rated(Recipe(flips=f)) for f in ("++++", "+--+", "+-+-", "++--")
    )
    return [
        _holds(
            "All roots outside: deep nulls in the ramp",
            outside.ripple_db > 10,
            f"ripple ±{outside.ripple_db:.0f} dB",
        ),
        _holds(
            "Balanced roots give a low ripple",
            max(only.ripple_db, alternate.ripple_db) < 1,
            f"±{alternate.ripple_db:.2f} dB for +−+−, ±{only.ripple_db:.0f} dB for +−−+",
            "Only the antisymmetric ones do.",
        ),
        _holds(
            "Roots in two halves: a lower dynamic range",
            halves.drr < alternate.drr,
            f"{halves.drr:.0f} against {alternate.drr:.0f}",
        ),
        _holds(
            "Roots in two halves: a slightly higher ripple",
            halves.ripple_db > alternate.ripple_db,
            f"±{halves.ripple_db:.2f} against ±{alternate.ripple_db:.2f} dB",
            "With these 18 cuts it is slightly lower.",
        ),
    ]


def quarter_turn_gap_db() -> float:
    """The most that the ramp along y, turned by −60°, differs from that along x turned by 30°."""
    where = sky.direction(np.arange(360)[:, None], np.linspace(0, SPAN_DEG, 31))
    back = where * np.exp(-1j * np.radians(30))
    served = field(turned(examples.collapsed("ramp along y"), -60), where.real, where.imag)
    wanted = field(examples.collapsed("ramp along x"), back.real, back.imag)
    return float(np.abs(to_db(served / wanted)).max())


def _steering() -> list[Claim]:
    hexagon, rectangle = (sky.overlap(kind, 50) for kind in (sky.HEXAGON, sky.RECTANGLE))
    gap = quarter_turn_gap_db()
    azimuths, axes = np.arange(0, 360, 0.5), np.add.outer(60 * np.arange(7), [0, 90]).ravel() % 360
    furthest = np.abs((azimuths[:, None] - axes + 180) % 360 - 180).min(axis=1).max()
    window = sky.direction(np.arange(40, 61)[:, None], np.arange(30, 61)) - sky.direction(50, 45)
    reach = float(np.abs(sky.in_degrees(window)).max())
    return [
        _holds(
            "Steered to φ = 50°, the hexagon keeps its coverage better",
            hexagon > rectangle,
            f"{hexagon:.0%} overlap against {rectangle:.0%}",
        ),
        _holds(
            "A ramp can be repeated exactly every 30°",
            gap < 0.01,
            f"to {gap:.1f} dB",
            "Exactly every 60°. Between, the other ramp stands in, and it has its own ripple.",
        ),
        _compare(
            "Furthest steering from a pseudo axis (°)",
            10,
            furthest,
            note="Axes 30° apart leave 15°, unless some azimuths are left to the beam's width.",
        ),
        _holds(
            "At (50°, 45°), 20° × 30° lies in the shaped region",
            reach <= SPAN_DEG,
            f"it reaches {reach:.1f}° of the {SPAN_DEG:g}°",
        ),
    ]


def _rounding() -> list[Claim]:
    plain, shifted = (
        appendices.expand(19.11),
        appendices.expand(19.11, appendices.best_shift(19.11)),
    )
    fft = appendices.expand(19.11, None)
    spread_db = examples.quality(appendices.spread_shifted(), Recipe("flat top").spec).ripple_db
    return [
        _holds(
            "Algorithm 1 spoils the 71-element cut",
            plain.visible_error > 1e-3,
            _order(plain.visible_error),
        ),
        _holds(
            "A shift (C.1) mends its visible pattern",
            shifted.visible_error < 1e-6,
            _order(shifted.visible_error),
        ),
        _holds(
            "The shifted weights can be spread",
            spread_db < 1,
            f"ripple ±{spread_db:.0f} dB",
            "The error has only moved to invisible space, and (18) takes in the whole period. "
            f"The FFT leaves the weights right to {fft.weight_error:.0e}.",
        ),
    ]


def _direct(progress: Progress) -> list[Claim]:
    found = []
    for shape, printed in PRINTED_RIPPLE_DB.items():
        design = examples.convex(examples.tight_case(shape), progress)
        figures = examples.quality(design.array, design.spec)
        note = f"Sidelobes {figures.sidelobe_db:.1f} dB; dynamic range {figures.drr:.0f}."
        name = f"Ripple of the {shape}, by the method convex (dB)"
        found.append(
            _compare(name, printed, figures.ripple_db, better="lower", digits=3, note=note)
        )
    return found


def _search(progress: Progress) -> list[Claim]:
    run = appendices.evolve(progress=progress)
    return [
        _compare(
            "Least ripple from an evolutionary search on 15 elements (dB)",
            0.5,
            measure(run.array, appendices.SEARCH_MASK).ripple_db or 0.0,
            better="lower",
            note="Differential evolution, not the paper's genetic algorithm, on an inferred mask.",
        )
    ]


def _holds(
    claim: str, holds: bool, computed: str, why_not: str = "It does not hold here."
) -> Claim:
    verdict, note = ("reproduced", "") if holds else ("differs", why_not)
    return Claim("bruintjes", claim, "yes", computed, verdict, note)


def _order(error: float) -> str:
    return f"error {error:.0e}"
