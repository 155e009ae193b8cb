"""Homework on 03-azevedo: two new kinds of sample, and a pattern whose every level is set."""

from functools import partial
from itertools import product

import numpy as np
from numpy import ndarray

from labkit.methods.azevedo.paper import (
    TURN,
    field,
    first_samples,
    gentlest,
    lagrange_matrix,
    phase_step,
    ripples,
    roots_from,
    sidelobes,
    with_nulls,
)
from marking.problems import Coding, Design, Part, Record, Sheet, Slip, Unfit, Variable, Written

BEAM_DB = 0.05  # What the marking allows on the beam's maxima and dips,
LOBES_DB = 0.2  # on the sidelobes,
AIM = 0.01  # and on the beam's middle, in radians of ψ.


def draw(random: np.random.Generator) -> Record:
    count, maxima = int(random.integers(14, 19)), int(random.integers(5, 7))
    first_db, step_db = random.integers(16, 22), random.choice([1.5, 2, 2.5])
    dips_db = (-random.choice(np.arange(6, 26, 2), maxima - 1, replace=False) / 10).tolist()
    lobes_db = (-first_db - step_db * np.arange(count - maxima - 1)).tolist()
    # The weak amplifier goes where the flips matter most: where some choice is far below those
    # that the lesson would hand over, which are the loop's own, the gentlest, and their reverses.
    settled = ruled(dips_db, lobes_db)
    usual = shares(np.array([settled, gentlest(settled, 0, maxima - 1)]))
    usual = np.vstack([usual, usual[:, ::-1]]).min(axis=0)
    limits = shares(flips(settled, maxima - 1)).min(axis=0) + 0.04
    off_centre = [p for p in range(count) if 2 * p != count - 1]  # The written problem mirrors it.
    weak = max(off_centre, key=lambda p: usual[p] - limits[p])
    return {
        "seed": int(random.integers(2**31)),
        "theta": int(random.choice([*range(70, 87), *range(94, 111)])),
        "dips_db": dips_db,
        "lobes_db": lobes_db,
        "weak": weak,
        "limit": round(float(limits[weak]), 2),
        "radius": round(random.uniform(1.15, 1.45), 2),
    }


def sheet(record: Record) -> Sheet:
    random = np.random.default_rng(record["seed"])
    return Sheet(
        title="Samples, phases and flips",
        lesson="03-azevedo",
        opening=r"""
            An antenna is measured on a test range, where a turntable turns it before a distant
            receiver. Here you will recover an array's weights from such measurements, guard an
            array against a jammer that drifts, and design an antenna that tests the range itself.
            Each time, a few values of the pattern fix all of it.

            As in the lesson, $N$ elements stand half a wavelength apart, $\psi=\pi\cos\theta$, and

            $$F(\psi)=\sum_{p=0}^{N-1}w_p\,e^{j\left(p-\frac{N-1}2\right)\psi}.$$

            Weights are listed from $p=0$. You may import the lesson's functions from
            `labkit.methods.azevedo.paper`.
            """,
        coding=(range_problem(random), null_problem(random)),
        design=ruler_problem(record),
        written=counting_problem(record),
    )


# 1. Weights from a test range


def from_range(psi: ndarray, measured: ndarray, count: int, pivot: float) -> ndarray:
    terms = np.exp(1j * np.outer(psi, np.arange(count) - pivot))
    return np.linalg.lstsq(terms, measured)[0]


def range_problem(random: np.random.Generator) -> Coding:
    inputs = []
    for count, taken in ((5, 5), (6, 6), (7, 9), (8, 12), (9, 14), (12, 17)):
        psi = TURN * (np.arange(taken) + random.uniform(0.2, 0.8, taken)) / taken - np.pi
        psi = random.permutation(psi)
        measured = random.normal(size=taken) + 1j * random.normal(size=taken)
        inputs.append((psi, measured, count, random.uniform(0.1, 0.4) * count - 1))
    return Coding(
        title="Weights from a test range",
        prose=r"""
            A range has `measured` the complex field of `count` elements, at `count` or more
            unequally spaced angles `psi`. But the array was not centred on the turntable. The axis
            passed through the place $p=$ `pivot`, which need not be a whole number, and so the
            phases count from there, whereas those of $F$ count from $p=(N-1)/2$.

            Write `from_range(psi, measured, count, pivot)`, which returns the weights.
            Measurements are noisy, so where there are more than you need, use them all: make the
            sum of the squared sizes of the errors least, as `np.linalg.lstsq` does.
            """,
        solution=from_range,
        example="from_range(np.array([-2.0, 0.3, 1.0, 2.5]), np.array([1, 2j, 0, -1]), 3, 0.4)",
        inputs=inputs,
        hint="Each measurement is one linear equation in the weights. An element that stands on "
        "the axis has the same phase at every angle.",
        slips=[
            Slip(
                lambda psi, measured, count, _: from_range(psi, measured, count, (count - 1) / 2),
                "You have taken the array as centred. Measure each element's place from the pivot.",
            ),
            Slip(
                lambda psi, measured, count, pivot: from_range(psi, measured, count, -pivot),
                "The pivot has the wrong sign: element p stands p − pivot places from the axis.",
                marks=2,
            ),
            Slip(
                lambda psi, measured, count, pivot: from_range(-psi, measured, count, pivot),
                "The exponent has the wrong sign: the phase grows with both p and ψ.",
                marks=2,
            ),
            Slip(
                lambda psi, measured, n, pivot: from_range(psi[:n], measured[:n], n, pivot),
                "You use only the first N measurements. Fit all of them, by least squares.",
                marks=1.5,
            ),
        ],
    )


# 2. A null with a flat bottom


def flat_null(nodes: ndarray, samples: ndarray, jammer: float) -> ndarray:
    count = len(nodes) + 2
    places = np.arange(count) - (count - 1) / 2
    values = np.exp(1j * np.outer(np.append(nodes, jammer), places))
    slope = 1j * places * values[-1]
    return np.linalg.solve(np.vstack([values, slope]), np.append(samples, [0, 0]))


def null_problem(random: np.random.Generator) -> Coding:
    inputs = []
    for count in (4, 5, 7, 8, 11, 12):
        psi = TURN * (np.arange(count - 1) + random.uniform(0.3, 0.7, count - 1)) / (count - 1)
        jammer, *nodes = random.permutation(psi) - 1  # Some lie beyond π, and must not be wrapped.
        samples = random.normal(size=count - 2) + 1j * random.normal(size=count - 2)
        inputs.append((np.array(nodes), samples, float(jammer)))
    return Coding(
        title="A null with a flat bottom",
        prose=r"""
            A plain null is so narrow that a jammer which drifts by a degree climbs out of it. It is
            much wider if the slope $dF/d\psi$ is zero there too. Such a null costs two of the $N$
            samples, and the others are still ours to choose.

            Write `flat_null(nodes, samples, jammer)`. It returns the $N$ weights whose field $F$
            takes the complex values `samples` at the $N-2$ angles `nodes`, while both $F$ and its
            slope are zero at $\psi=$ `jammer`. $N$ may be odd or even, and the angles need not lie
            between $-\pi$ and $\pi$. The marking asks for about six digits, so use the exact slope.
            """,
        solution=flat_null,
        example="flat_null(np.array([-1.0, 0.2]), np.array([1, 1j]), 2.0)",
        inputs=inputs,
        hint="Differentiate F term by term: its slope is linear in the weights too, so there are N "
        "equations for N weights. Do not wrap an angle, which changes an even array's sign.",
        slips=[
            Slip(
                lambda nodes, samples, jammer: flat_null(
                    nodes, samples * np.exp(-0.5j * (len(nodes) + 1) * nodes), jammer
                ),
                "Your phases count from element 0, but F is the field of the centred array.",
                marks=2,
            ),
            Slip(
                lambda *given: flat_null(*given)[::-1],
                "Your weights are in reverse order: check the sign of the exponent.",
                marks=2,
            ),
        ],
    )


# 3. A ruler for the range


def ruled(dips_db: list[float], lobes_db: list[float]) -> ndarray:
    """The loop of step 6 about ψ = 0, with a depth of its own for each dip."""
    # The lists go by rising θ, and the lesson's functions by rising ψ.
    dips, lobes = (10 ** (np.array(levels[::-1]) / 20) for levels in (dips_db, lobes_db))
    maxima, flat = len(dips) + 1, np.array([[-4.0, 4.0], [0, 0]])
    sizes = np.append(np.ones(maxima), lobes)
    nodes, samples = first_samples(flat, 0, maxima, count=len(sizes) + 1)
    for _ in range(20):
        weights = with_nulls(nodes, samples, maxima, zeros=np.zeros(0))
        nulls, peaks = sidelobes(weights, 0, maxima - 1)
        psi, _centre = ripples(weights, nodes[:maxima], nulls, flat, ripple_db=1)
        # Step 7: slide every sample, to put the middle of the beam's two nulls at ψ = 0.
        slide = -(nulls[0] + nulls[-1] - TURN) / 2
        places = np.append(psi[::2], peaks)
        nodes = np.append(places, nulls[len(nulls) // 2]) + slide
        samples = np.append(sizes * np.sign(field(weights, places)), 0)
        turn = phase_step(lagrange_matrix(nodes, psi[1::2] + slide), samples, dips)
        samples[: maxima - 1] *= np.exp(1j * turn / max(1, np.abs(turn).max() / 0.3))
    return weights


def flips(weights: ndarray, filled: int) -> ndarray:
    """Step 9: a row of weights for each way to flip the filled roots of a beam at ψ = 0."""
    roots = np.exp(1j * roots_from(weights, 0))
    sides = [(root, 1 / root.conj()) for root in roots[:filled]]
    return np.array([np.poly([*chosen, *roots[filled:]])[::-1] for chosen in product(*sides)])


def shares(weights: ndarray) -> ndarray:
    """Each amplitude as a fraction of the largest in its row."""
    return np.abs(weights) / np.abs(weights).max(axis=-1, keepdims=True)


def ruler(theta: float, dips_db: list[float], lobes_db: list[float], weak: int) -> ndarray:
    choices = flips(ruled(dips_db, lobes_db), len(dips_db))
    best = choices[shares(choices)[:, weak].argmin()]
    return best * np.exp(-1j * np.arange(len(best)) * np.pi * np.cos(np.radians(theta)))


def levels_part(name: str, found_db: ndarray, wanted_db: ndarray, allowed_db: float) -> Part:
    """One mark for a row of extrema that are all on their levels."""
    errors = np.abs(found_db - wanted_db)
    hint = (
        f"{name} are at {(found_db.round(2) + 0).tolist()} dB, which is out by up to "
        f"{errors.max():.2f} dB."
    )
    if np.abs(found_db[::-1] - wanted_db).max() <= allowed_db:
        hint += " They are in reverse order: ψ runs against θ."
    return Part(1, errors.max() <= allowed_db, hint)


def judge_ruler(record: Record, weights: ndarray) -> list[Part]:
    maxima, lobes_db = len(record["dips_db"]) + 1, np.array(record["lobes_db"])
    psi = np.linspace(np.pi, -np.pi, 20000, endpoint=False)  # By rising θ.
    size = np.abs(np.exp(1j * np.outer(psi, np.arange(len(weights)))) @ weights)
    level_db = 20 * np.log10(size / size.max())
    rising = size > np.roll(size, 1)
    turns = np.flatnonzero(rising != np.roll(rising, -1))  # Maxima and minima, in turn.
    if len(turns) != 2 * (len(weights) - 1):
        raise Unfit(
            f"Round the circle your pattern does not have {maxima} maxima in the beam and "
            f"{len(lobes_db)} sidelobes. Give each of them a sample."
        )
    # The beam is the strongest run of maxima. The list starts there, and goes round the circle.
    turns = max(
        (np.roll(turns, -start) for start in np.flatnonzero(rising[turns])),
        key=lambda rolled: size[rolled[: 2 * maxima : 2]].sum(),
    )
    ripple_db = np.insert(record["dips_db"], np.arange(maxima), 0)
    beam = levels_part(
        "The beam's maxima and dips", level_db[turns[: 2 * maxima - 1]], ripple_db, BEAM_DB
    )
    lobes = levels_part("The sidelobes", level_db[turns[2 * maxima :: 2]], lobes_db, LOBES_DB)
    before, after = psi[turns[[-1, 2 * maxima - 1]]]
    middle = after + (before - after) % TURN / 2
    off = (middle - np.pi * np.cos(np.radians(record["theta"])) + np.pi) % TURN - np.pi
    share = shares(weights)[record["weak"]]
    return [
        beam,
        lobes,
        Part(
            1,
            beam.met and abs(off) <= AIM,
            "The mark for the aim needs that for the beam."
            if abs(off) <= AIM
            else f"The beam's middle is {off:+.3f} rad from its place in ψ: slide it (step 7).",
        ),
        Part(
            1,
            beam.met and lobes.met and share <= record["limit"],
            "The mark for the amplifier needs those for the beam and the sidelobes."
            if share <= record["limit"]
            else f"Element {record['weak']} has {share:.3f} of the largest amplitude, where "
            f"{record['limit']} is the most. Other weights have the same pattern (step 9).",
        ),
    ]


def ruler_problem(record: Record) -> Design:
    given = {name: record[name] for name in ("theta", "dips_db", "lobes_db", "weak")}
    theta, dips_db, lobes_db, weak = given.values()
    count = len(dips_db) + len(lobes_db) + 2
    return Design(
        title="A ruler for the range",
        prose=rf"""
            Does a range read levels truly? To find out, we turn an antenna whose pattern is a
            ruler: the dips in its beam are the fine marks, and its sidelobes are a staircase of
            coarse ones. So each level is a target, and too low is as bad as too high. Levels count
            from the pattern's peak, and the two lists are in the cell below.

            Leave the {count} complex `weights`, at any gain. There is one mark for each of these:

            - **The beam** has {len(dips_db) + 1} maxima, all at 0 dB. In order of rising $\theta$,
              the dips between them are at `dips_db`. The marking allows {BEAM_DB} dB on each
              maximum and each dip.
            - **The sidelobes** peak at `lobes_db`, each within {LOBES_DB} dB. The list starts next
              to the beam on the side of greater $\theta$, runs out to 180°, comes back in at 0°,
              and ends at the beam's other flank. A lobe that shows at both ends counts once.
            - **The aim.** The point midway in $\psi$ between the two nulls that bound the beam is
              at $\theta={theta}°$, within {AIM} rad of $\psi$. This mark needs the first.
            - **The amplifier** of element $p={weak}$ is weak, so $|w_{{{weak}}}|$ is at most
              {record["limit"]} of the largest amplitude. This mark needs the first two.

            A pattern earns nothing unless it has {count - 1} maxima round the circle, counting the
            sidelobes. The lesson's `settle` makes all the dips alike, so build a loop of your own
            from its parts, and give it about twenty passes.
            """,
        variables=[Variable("weights", "one complex weight for each element", (count,))],
        solution=ruler,
        given=given,
        judge=partial(judge_ruler, record),
        starter=f"dips_db = {dips_db}\nlobes_db = {lobes_db}",
    )


# 4. Why the ruler can be made


def counting_problem(record: Record) -> Written:
    filled, lobes, radius = len(record["dips_db"]), len(record["lobes_db"]), record["radius"]
    count, dip_db = filled + lobes + 2, min(record["dips_db"])
    apart = 2 * np.degrees(np.arccos(10 ** (dip_db / 20)))
    mirror = count - 1 - record["weak"]
    return Written(
        title="Why the ruler can be made",
        prose=rf"""
            These questions are about your ruler, but you need not have designed it.

            **(a)** Count its roots, and show that {count} elements are the fewest that can make it.
            Then suppose that its field $F$ were real, with no change of sign within the beam. Show
            that it would need at least {count + filled} elements. (2 marks)

            **(b)** Take the field between two neighbouring maxima to run along a chord. Derive the
            difference of phase between them that makes your deepest dip, of {-dip_db} dB. (1 mark)

            **(c)** Prove that the weights $v_p=w_{{N-1-p}}^*$ have the same $|F|$ as the $w_p$, and
            that their roots are the flips of all the roots of the $w_p$. If you had a ruler that
            suits the weak amplifier at $p={record["weak"]}$, where else could that amplifier
            therefore go? Last, one root lies at a radius of {radius}. By what factor does flipping
            it alone change $|w_0|/|w_{{N-1}}|$? (2 marks)
            """,
        answer=rf"""
            **(a)** The beam and the {lobes} sidelobes are {lobes + 1} arcs of the circle, so
            {lobes + 1} nulls part them, and each is a root. Each of the {filled} dips takes one
            more root, beside the circle. That makes {count - 1} roots, and $N$ elements have $N-1$,
            so $N\ge{count}$. (Or: $|F|^2$ is a trigonometric polynomial of degree $N-1$, which has
            at most $N-1$ maxima, and the ruler has {count - 1}.)

            A real $F$ equals its conjugate, so by (c) its weights obey $w_p=w_{{N-1-p}}^*$, and the
            flip of each root is a root too. The roots beside the circle then come in pairs at one
            angle, and a pair makes only one dip. So there are ${lobes + 1}+2\times{filled}$ roots,
            and $N\ge$ **{count + filled}**. (Or: a real $F$ has at most $N-1$ turning points in a
            turn of $\psi$, and it needs {2 * filled + 1} in the beam and {lobes} outside it.)

            **(b)** Two samples of size 1, with phases $\pm\varphi$, are the ends of a chord whose
            nearest point to the origin is its middle, $\cos\varphi$. So
            $\cos\varphi=10^{{{dip_db}/20}}$, and they differ by $2\varphi=$ **{apart:.0f}°**.

            **(c)** Put $q=N-1-p$. Then $p-\frac{{N-1}}2=-\left(q-\frac{{N-1}}2\right)$, so the
            field of the $v_p$ is $\sum_qw_q^*e^{{-j(q-(N-1)/2)\psi}}=F(\psi)^*$, which has the same
            size. With $P(z)=\sum_pw_pz^p$, their polynomial is $z^{{N-1}}P(1/z^*)^*$, which is zero
            at $z=1/\rho^*$ for each root $\rho$ of $P$. The amplitudes are reversed, so the weak
            amplifier could go to $p=$ **{mirror}**.

            Since $P(z)=w_{{N-1}}\prod_i(z-\rho_i)$, putting $z=0$ gives
            $|w_0|/|w_{{N-1}}|=\prod_i|\rho_i|$. The flip turns one factor from {radius} into
            $1/{radius}$, so it multiplies the ratio by $1/{radius}^2=$ **{radius**-2:.3f}**.
            """,
        rubric=[
            (1, f"(a) {lobes + 1} nulls and {filled} filled roots, or the maxima: N ≥ {count}."),
            (1, f"(a) Pairs the roots or counts the turning points, so N ≥ {count + filled}."),
            (1, f"(b) The chord's middle is cos φ, and the difference is 2φ = {apart:.0f}°."),
            (1, f"(c) Proves both the conjugate field and the flipped roots; element {mirror}."),
            (1, f"(c) The ratio is the product of the radii, so the factor is {radius**-2:.3f}."),
        ],
    )
