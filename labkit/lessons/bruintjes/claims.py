"""The numerical claims of Bruintjes, Kokkeler and Smit (2016), recomputed, and its errata."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Progress, Step, silent
from labkit.core.field import field, to_db
from labkit.core.measure import measure
from labkit.lessons import papers
from labkit.lessons.bruintjes import appendices, examples, sky
from labkit.lessons.bruintjes.examples import (
    MIRRORED_ANGLES,
    PRINTED_TABLE,
    SHAPES,
    SPAN_DEG,
    Recipe,
    build,
    rated,
)
from labkit.lessons.scorecard import Card, Claim, Erratum, errata_table, versus
from labkit.lessons.tables import Table
from labkit.methods.bruintjes.tracking import turned

_CARD = Card("bruintjes")
_WHERE = dict(zip(SHAPES, ("Section 4.4", "Section 5.4", "Section 5.4"), strict=True))
_UNDEFINED = "The paper does not define its ripple"
PRINTED_RIPPLE_DB = dict(zip(SHAPES, (0.58, 0.68, 0.57), strict=True))
# The paper's own cuts and ramp. Mirroring the cuts is how we impose the symmetry that it counts on.
AS_PRINTED = Recipe(angles=MIRRORED_ANGLES, printed_ramp=True)

DEPARTURES = (
    "Our runs shape each cut to ±0.1 dB, which the paper leaves open, about the beam's middle as "
    "in Appendix B. They divide it by the complex F(0), expand its roots by an FFT, and spread by "
    "plain least squares as in (18). The weighted spreading of the method collapse is ours, and no "
    "row uses it. We number the four roots off the circle by rising θ, and write + for one outside "
    "it and − for one inside."
)
ERRATA = (
    Erratum(
        "misprint",
        "(2), (7)",
        "k = 2π, with positions in half wavelengths.",
        "k = 2π needs wavelengths.",
    ),
    Erratum(
        "misprint",
        "(8)",
        "x′ = x cos α − y sin α.",
        "(9) follows from x′ = x cos α + y sin α. As printed, the cut is the one at −α.",
    ),
    Erratum(
        "misprint",
        "(11)",
        "The ramp along y has no limit on θ.",
        "It is |θ| ≤ 20°, as for the others.",
    ),
    Erratum("misprint", "Table 1", "Three rows have the spacing 0.121.", "It is 0.1201."),
    Erratum(
        "misprint",
        "Appendix C",
        "N = 71 belongs to 16.01°.",
        "It belongs to 19.11°; 16.10° has 57.",
    ),
    Erratum(
        "omission",
        "Section 4.2",
        "Angles up to 90° are enough, since each shape is symmetric about one axis.",
        "It does not say how that symmetry enters (18). Add the mirrored cuts, or tie mirrored "
        "elements together; without either, half of the sky is unshaped.",
    ),
    Erratum(
        "omission",
        "(14), (16)",
        "They are written in the steps dx and dy of a rectangular grid.",
        "On any lattice, x cos φc + y sin φc = l·dx′. That also corrects the sign that they take "
        "from (8).",
    ),
    Erratum(
        "omission",
        "(1)",
        "The power difference has no sign, which suits sections 2 and 3.1, where the ramp lies "
        "below the flat top.",
        "The paper's own ramps of (11) cross the flat top at the zenith. With them, keep the sign.",
    ),
    Erratum(
        "our advice",
        "(11)",
        "The ramps' slopes vary linearly with φc.",
        "A tilted plane's vary as cos φc and sin φc, and give the direction more simply.",
    ),
    Erratum(
        "our advice",
        "(19)",
        "Each cut is divided by |F(0)|. That is said to be enough in many cases, the ramps among "
        "them, while a true alignment needs the further measures of Appendix B.",
        "With Appendix B too, our cuts did better divided by F(0), so that they agree in phase.",
    ),
    Erratum(
        "our advice",
        "Section 5.2",
        "The best set of roots was always balanced; no proof is claimed.",
        "Take one that is unchanged when reversed and negated: +−+− and ++−− work, and the "
        "balanced +−−+ does not.",
    ),
    Erratum(
        "our advice",
        "Appendix C",
        "Long lines were expanded in quadruple precision.",
        "An FFT of the product round the circle is accurate in double precision.",
    ),
)


def scorecard(*, fresh: bool = False) -> Table:
    """The paper's figures beside ours, as stored; with `fresh`, computed now."""
    return papers.scorecard("bruintjes", fresh=fresh)


def errata() -> Table:
    """The paper's misprints and omissions, and our advice."""
    return errata_table(ERRATA)


def claims(*, full: bool = False, progress: Progress = silent) -> list[Claim]:
    """Every row. All are computed at the paper's own sizes, so `full` changes nothing."""
    found = []
    for index, part in enumerate((_table, _ripples, _roots, _steering, _rounding)):
        progress(Step(index, 7, "Bruintjes: collapsed distributions"))
        found += part()
    return found + _search(progress) + _direct(progress)


def ripples_db(array: Array, recipe: Recipe) -> tuple[float, float]:
    """Two readings of the ripple within 15°: half the peak-to-peak, and the worst deviation.

    Both are of the level less the recipe's shape. The second is at the scale that (19) sets.
    """
    where = sky.direction(np.arange(0, 360, 2)[:, None], np.linspace(0, SPAN_DEG, 61))
    shape = examples.surface(recipe.shape, printed=recipe.printed_ramp)
    error = to_db(field(array, where.real, where.imag)) - shape(where.real, where.imag)
    return float(np.ptp(error) / 2), float(np.abs(error).max())


def quarter_turn_gap_db() -> float:
    """The most that the ramp along y, turned by −60°, differs from that along x turned by 30°."""
    where = sky.direction(np.arange(360)[:, None], np.linspace(0, SPAN_DEG, 31))
    back = where * np.exp(-1j * np.radians(30))
    served = field(turned(examples.collapsed("ramp along y"), -60), where.real, where.imag)
    wanted = field(examples.collapsed("ramp along x"), back.real, back.imag)
    return float(np.abs(to_db(served / wanted)).max())


def _table() -> list[Claim]:
    cuts = [examples.cut(angle) for angle, _, _ in PRINTED_TABLE]
    rows = list(zip(cuts, PRINTED_TABLE, strict=True))
    agree = sum(cut.places == row[2] and abs(cut.spacing - row[1]) < 1e-4 for cut, row in rows)
    bands = [Recipe("flat top").solution(angle).pattern.band_u for angle, _, _ in PRINTED_TABLE]
    return [
        _CARD.checked(
            "Table 1",
            "Rows whose angle, L and spacing hold",
            len(rows),
            agree,
            "To 0.0001 λ, only the three spacings of 0.121 are out: they are "
            f"{cuts[2].spacing:.4f}.",
        ),
        _CARD.apart(
            "Section 4.3",
            "Width of the null-free region with four roots off the circle (°)",
            "roughly 40",
            np.degrees(np.ptp(np.arcsin(bands), axis=1).mean()),
            "Ours is the mean span, over Table 1, in which a ripple of ±0.1 dB holds.",
            digits=1,
        ),
    ]


def _ripples() -> list[Claim]:
    found = []
    for shape, printed in PRINTED_RIPPLE_DB.items():
        own, ours = (
            "{:.2f} or {:.2f}".format(*ripples_db(build(recipe).array, recipe))
            for recipe in (replace(AS_PRINTED, shape=shape), Recipe(shape))
        )
        note = (
            f"{_UNDEFINED}: ours is half the peak-to-peak, or else the worst deviation, within 15° "
            f"of the zenith. That is from Table 1's cuts and their mirrors, on the shape of (11). "
            f"The lesson's own version, with the 18 shortest cuts and a plane ramp, gives {ours}."
        )
        found.append(_CARD.apart(_WHERE[shape], f"Ripple of the {shape} (dB)", printed, own, note))
    return found


def _roots() -> list[Claim]:
    recipes = [replace(AS_PRINTED, flips="".join(signs)) for signs in product("+-", repeat=4)]
    arrays = {recipe.flips: build(recipe).array for recipe in recipes}
    half, worst = (
        {flips: ripples_db(array, AS_PRINTED)[k] for flips, array in arrays.items()} for k in (0, 1)
    )
    best = [min((round(db, 3), flips) for flips, db in each.items())[1] for each in (half, worst)]
    alternate, halves = (measure(arrays[flips]).drr for flips in ("+-+-", "--++"))
    on = "On the ramp along x of (11), from Table 1's cuts and their mirrors."
    return [
        _CARD.holds(
            "Section 5.2",
            "All roots outside: deep nulls in the shaped region",
            worst["++++"] > 15,
            "over 15 dB deep" if worst["++++"] > 15 else f"{worst['++++']:.0f} dB deep",
            on,
        ),
        _CARD.holds(
            "Section 5.2",
            "The set of roots with the least ripple is balanced",
            all(flips.count("+") == 2 for flips in best),
            f"of all {len(arrays)}, {best[0]} is best by peak-to-peak and {best[1]} by worst "
            "deviation",
            f"{on} The paper's own best is +-+-.",
        ),
        _CARD.holds(
            "Section 5.2",
            "Moving roots 1 and 2, not 2 and 4, trades a little more ripple for a lower dynamic "
            "range",
            halves < alternate and any(db["--++"] > db["+-+-"] for db in (half, worst)),
            f"the dynamic range goes from {alternate:.0f} to {halves:.0f}, and the ripple from "
            f"{half['+-+-']:.2f} to {half['--++']:.2f} dB",
            f"The dynamic range falls as the paper says, but we find no price in ripple. "
            f"{_UNDEFINED}: this is half the peak-to-peak, and the worst deviation goes from "
            f"{worst['+-+-']:.2f} to {worst['--++']:.2f} dB. {on}",
        ),
    ]


def _steering() -> list[Claim]:
    hexagon, rectangle = (sky.overlap(kind, 50) for kind in (sky.HEXAGON, sky.RECTANGLE))
    window = sky.direction(np.arange(40, 61)[:, None], np.arange(30, 61)) - sky.direction(50, 45)
    return [
        _CARD.apart(
            "Section 6.2",
            "Steered to (50°, 45°), the beams serve for tracking over 20° by 30°",
            "yes",
            f"that window reaches {np.abs(sky.in_degrees(window)).max():.1f}° from the beam's "
            "centre",
            f"The paper judges by its figures. Our shaped region ends at {SPAN_DEG:g}°.",
        ),
        _CARD.apart(
            "Sections 3.2 and 6.1",
            "Steered to (50°, 35°), the hexagon keeps its shape better than the rectangle",
            "yes",
            f"{hexagon:.0%} overlap against {rectangle:.0%}",
            "The paper shows it in figures. The overlap with the beam at (0°, 35°) is our measure.",
        ),
        _CARD.apart(
            "Section 3.3",
            "Taking the two ramps as equivalent, a pattern repeats every 30°",
            "yes",
            f"within {quarter_turn_gap_db():.1f} dB",
            "The paper takes them so for practical purposes. The gap is between our two ramps, "
            "each with its own ripple; every 60° it is zero.",
        ),
    ]


def _rounding() -> list[Claim]:
    plain, shifted = (appendices.expand(19.11, k) for k in (0, appendices.best_shift(19.11)))
    spread_db = examples.quality(appendices.spread_shifted(), Recipe("flat top").spec).ripple_db
    return [
        _CARD.holds(
            "Appendix C",
            "In double precision, Algorithm 1 spoils the 71-element flat top",
            plain.visible_error > 1e-3,
            f"the visible field errs by {versus(plain.visible_error, 1e-3)} of the beam",
        ),
        _CARD.holds(
            "Appendix C",
            "A shift (C.1) can move the error out of visible space",
            shifted.visible_error < 1e-6,
            f"it then errs by {versus(shifted.visible_error, 1e-6)}",
        ),
        _CARD.apart(
            "Appendix C",
            "The shifted weights can be used in the system of equations",
            "yes, if a good shift is found",
            f"a ripple of {versus(spread_db, 5)} dB",
            "We took the shift with the least visible error, and the paper may choose otherwise. "
            "The weights keep the error, and (18) uses them whole. The paper's own results use "
            "quadruple precision instead.",
        ),
    ]


def _search(progress: Progress) -> list[Claim]:
    run = appendices.evolve(progress=progress)
    return [
        _CARD.apart(
            "Appendix A",
            "Least ripple from an evolutionary search on 15 elements (dB)",
            "not below 0.5",
            measure(run.array, appendices.SEARCH_MASK).ripple_db or 0.0,
            "Differential evolution stands in for the genetic algorithm, on an inferred mask.",
            digits=1,
        )
    ]


def _direct(progress: Progress) -> list[Claim]:
    found = []
    for shape, printed in PRINTED_RIPPLE_DB.items():
        design = examples.convex(examples.tight_case(shape), progress)
        direct, cuts = examples.quality(design.array, design.spec), rated(Recipe(shape))
        note = (
            f"{_UNDEFINED}. It asks for −30 dB, but states no level reached after spreading. By "
            "half the peak-to-peak, on the same hexagon, the lesson's version of its method gives "
            f"{cuts.ripple_db:.2f} dB, with sidelobes of {cuts.sidelobe_db:.1f} dB and a dynamic "
            f"range of {cuts.drr:.0f}; convex has {direct.sidelobe_db:.1f} dB and {direct.drr:.0f}."
        )
        claim = f"Ripple of the {shape} (dB), by convex"
        found.append(
            _CARD.apart(_WHERE[shape], claim, printed, direct.ripple_db, note, digits=3, ours=True)
        )
    return found
