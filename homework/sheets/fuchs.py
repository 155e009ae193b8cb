"""Homework on 02-fuchs: a notch, a search for dead elements, and a focus in the near field."""

from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from numpy import ndarray

from labkit.methods.fuchs.paper import merge, passes, refit, sample, steering
from marking.problems import Coding, Design, Part, Record, Sheet, Slip, Unfit, Variable, Written

BELT = 4  # Parcels lie this far to each side of the rail's middle, in wavelengths.
SENSOR_DB = 25  # How far down the field must be at the sensor.
APART = 0.25  # The least distance between two antennas.
TOTAL = 1.5  # The most that the amplitudes may add up to, for a field of 1 at the focus.
ALLOWED_DB = 0.2
HOPELESS_DB = 3
SITE = "rail", "height", "camera", "focus", "gap", "sensor", "down_db"  # What `reader` is given.


def draw(random: np.random.Generator) -> Record:
    height, side = round(random.uniform(2.6, 3.4), 1), int(random.choice([-1, 1]))
    focus = round(side * random.uniform(0.2, 1.1), 2)
    camera = focus - side * random.uniform(0.3, 0.6)
    record: Record = {
        "seed": int(random.integers(2**31)),
        "rail": round(random.uniform(8.6, 9.2), 1),
        "height": height,
        "camera": [round(camera + edge, 1) + 0.0 for edge in (-0.8, 0.8)],
        "focus": focus,
        "sensor": round(float(random.choice([-1, 1]) * random.uniform(2.4, 3.9)), 2),
        "gap": round(0.27 + height * random.uniform(0.12, 0.135), 2),
        "down_db": round(random.uniform(8.9, 9.8), 1),
        "error": round(random.uniform(0.02, 0.06), 3),
        "amplitude": round(random.uniform(0.12, 0.3), 2),
        "share": round(random.uniform(0.55, 0.7), 2),
    }
    # One spare antenna allows for other local minima. With more, almost any even row would do.
    positions, _ = reader(*(record[name] for name in SITE))
    return record | {"antennas": len(positions) + 1}


def sheet(record: Record) -> Sheet:
    random = np.random.default_rng(record["seed"])
    return Sheet(
        title="Convex problems and sparse answers",
        lesson="02-fuchs",
        opening=r"""
            A receiver must ignore a jammer. A radar has lost a few of its elements, and nobody
            knows which. A reader over a conveyor belt must wake one parcel's tag, and leave the
            next asleep. The lesson solved none of these, but in each the field is linear in the
            weights, and that is all that its method needs.

            Lengths are in wavelengths. In the first two problems, elements at the `positions` $x_i$
            radiate $F(u)=\sum_i w_i\,e^{j2\pi x_iu}$, as in the lesson. You will need
            `import cvxpy as cp`, and you may import the lesson's functions from
            `labkit.methods.fuchs.paper`.
            """,
        coding=(notch_problem(random), failure_problem(random)),
        design=reader_problem(record),
        written=errors_problem(record),
    )


# 1. How deep can a notch be?


def deepest(positions: ndarray, notch: tuple[float, float], budget: float) -> Any:
    w = cp.Variable(len(positions), complex=True)
    in_notch = steering(positions, np.linspace(*notch, 100)) @ w
    rules = [cp.sum(w) == 1, cp.norm(w) <= np.sqrt(budget)]
    cp.Problem(cp.Minimize(cp.max(cp.abs(in_notch))), rules).solve(cp.CLARABEL)
    return w.value


def least_power(positions: ndarray, notch: tuple[float, float], budget: float) -> Any:
    """A slip: the least sum of squares in the notch, in place of the least peak."""
    w = cp.Variable(len(positions), complex=True)
    in_notch = steering(positions, np.linspace(*notch, 100)) @ w
    rules = [cp.sum(w) == 1, cp.norm(w) <= np.sqrt(budget)]
    cp.Problem(cp.Minimize(cp.norm(in_notch)), rules).solve(cp.CLARABEL)
    return w.value


def as_deep(got: ndarray, wanted: ndarray, arguments: tuple[Any, ...]) -> bool:
    positions, (first, last), budget = arguments
    matrix = steering(positions, np.linspace(first, last, 1001))
    excess_db = 20 * np.log10(np.abs(matrix @ got).max() / np.abs(matrix @ wanted).max())
    kept = abs(got.sum() - 1) <= 0.001 and np.sum(np.abs(got) ** 2) <= 1.001 * budget
    return bool(kept and abs(excess_db) <= ALLOWED_DB)


def notch_problem(random: np.random.Generator) -> Coding:
    inputs = []
    for count, side in ((6, 1), (7, -1), (8, 1), (9, -1), (10, 1), (12, -1)):
        positions = np.cumsum(random.uniform(0.45, 0.65, count))
        near = random.uniform(1.7, 2) / count  # Near the first null of equal weights.
        notch = sorted([side * near, side * (near + random.uniform(3, 4) / count)])
        inputs.append((positions, tuple(notch), random.uniform(1.3, 1.5) / count))
    return Coding(
        title="How deep can a notch be?",
        prose=rf"""
            A jammer lies somewhere between the two directions `notch = (first, last)`, given in
            $u$. Write `deepest(positions, notch, budget)`. It returns a complex weight for each
            position, such that $F(0)=1$ and the largest $|F(u)|$ in the notch is as small as it
            can be. Without a further limit the weights would grow huge, and amplify the receivers'
            noise. So also require $\sum_i|w_i|^2\le$ `budget`.

            The marking allows 0.1 % on $F(0)$ and on the budget, and {ALLOWED_DB} dB on the depth,
            which it measures between your samples too. A notch holds narrow lobes, so
            take about a hundred directions across it. Your weights may differ a little from those
            of the example.
            """,
        solution=deepest,
        example="deepest(np.arange(6) / 2, (0.2, 0.7), 0.22)",
        inputs=inputs,
        agree=as_deep,
        hint="Minimise the largest |F| over many directions, both edges among them. The weights "
        "are complex, and the budget bounds the sum of their squared sizes, not its root.",
        slips=[
            Slip(
                least_power,
                "You have minimised the sum of |F|² over the notch. The jammer may be in its worst "
                "direction, so minimise the largest |F|.",
                marks=1.5,
            ),
            Slip(
                lambda positions, notch, budget: deepest(-positions, notch, budget),
                "Your notch is on the other side of the beam: check the sign of the exponent, and "
                "do not conjugate the weights.",
                marks=2,
            ),
        ],
    )


# 2. Which elements have failed?


def failed(positions: ndarray, weights: ndarray, u: ndarray, measured: ndarray) -> ndarray:
    change = cp.Variable(len(positions), complex=True)
    explains = steering(positions, u) @ (weights + change) == measured
    cp.Problem(cp.Minimize(cp.norm1(change)), [explains]).solve(cp.CLARABEL)
    return np.flatnonzero(np.abs(np.asarray(change.value)) > np.abs(weights) / 2)


def failure_problem(random: np.random.Generator) -> Coding:
    inputs = []
    for count, dead in ((60, 2), (75, 4), (90, 5), (99, 6), (111, 7), (120, 8)):
        positions = np.arange(count) / 2
        weights = random.uniform(0.5, 1, count) * np.exp(2j * np.pi * random.random(count))
        u = np.sort(random.choice(np.linspace(-1, 1, 2 * count)[1:], count // 3, replace=False))
        alive = random.permutation(count) >= dead
        inputs.append((positions, weights, u, steering(positions, u) @ (weights * alive)))
    few = [-0.83, -0.4, 0.21, 0.58, 0.9]
    without_3 = f"np.exp(1j * np.pi * np.outer({few}, np.delete(np.arange(10), 3))).sum(axis=1)"
    return Coding(
        title="Which elements have failed?",
        prose="""
            A few elements of a long line have died, and radiate nothing. On a test range you have
            `measured` the complex field in the directions `u`, but there was time for far fewer
            directions than there are elements. Many sets of weights fit so few measurements, and
            least squares spreads the blame over the whole line. The true *change* in the weights,
            however, is nearly all zeros.

            Write `failed(positions, weights, u, measured)`, which returns the indices of the dead
            elements, counted from 0 and in any order. The complex `weights` are those of the
            healthy array, and their sizes are from 0.5 to 1. The measurements are exact. The lines
            that mark you are longer than the example's: they have 60 to 120 elements, of which at
            most one in fifteen is dead, and a third as many directions.
            """,
        solution=failed,
        example=f"failed(np.arange(10) / 2, np.ones(10), np.array({few}), {without_3})",
        inputs=inputs,
        agree=lambda got, wanted, _: sorted(got.ravel().tolist()) == wanted.tolist(),
        hint="Among the complex changes that explain the measurements, find the one with the least "
        "sum of sizes. A solver returns no exact zero, so compare each change with its weight.",
        slips=[
            Slip(lambda *given: failed(*given) + 1, "Count the elements from 0.", marks=2),
            Slip(
                lambda *given: np.delete(np.arange(len(given[0])), failed(*given)),
                "Those are the elements that still work. Return the others.",
                marks=2,
            ),
            Slip(
                lambda *given: given[0][failed(*given)],
                "Those are the dead elements' positions. Return their indices.",
                marks=2,
            ),
        ],
    )


# 3. One parcel at a time


def to_belt(positions: ndarray, places: ndarray, height: float) -> ndarray:
    """The steering matrix, with a row for each place on the belt."""
    distance = np.hypot(places[:, None] - positions, height)
    return height / distance * np.exp(-2j * np.pi * distance)


def reader(
    rail: float,
    height: float,
    camera: list[float],
    focus: float,
    gap: float,
    sensor: float,
    down_db: float,
) -> tuple[ndarray, ndarray]:
    # A lobe on the belt is half a wavelength wide or more, as one in u is for an aperture of 2.
    mask = [(-BELT, focus - gap, -down_db), (focus + gap, BELT, -down_db)]
    places, rho, marked = sample([*mask, (sensor, sensor, -SENSOR_DB)], aperture=2)

    def matrices(positions: ndarray) -> tuple[ndarray, ndarray]:
        return to_belt(positions, np.array([focus]), height), to_belt(positions, places, height)

    grid = np.linspace(-rail / 2, rail / 2, round(10 * rail) + 1)
    candidates = grid[(grid <= camera[0]) | (grid >= camera[1])]
    # From here on these are the lesson's steps 7 to 9, with the new matrices.
    found, _ = passes(*matrices(candidates), rho, watched=marked)
    positions, _ = merge(candidates[found != 0], found[found != 0], gap=APART)
    weights, _ = refit(*matrices(positions), rho, None, 0, most=1.1 * np.abs(found).sum())
    return positions, weights


def judge_reader(record: Record, positions: ndarray, weights: ndarray) -> list[Part]:
    height, focus, gap = record["height"], record["focus"], record["gap"]
    if (beyond := np.abs(positions).max() - record["rail"] / 2) > 0.001:
        raise Unfit(f"An antenna is {beyond:.3f} wavelengths beyond the end of the rail.")
    left, right = record["camera"]
    if (inside := np.minimum(positions - left, right - positions).max()) > 0.001:
        raise Unfit(f"An antenna is {inside:.3f} wavelengths inside the camera's place.")
    at_focus = np.abs(to_belt(positions, np.array([focus]), height) @ weights)[0]
    places = np.linspace([-BELT, focus + gap], [focus - gap, BELT], 2001).ravel()
    down_db = np.append(np.full(len(places), record["down_db"]), SENSOR_DB)
    places = np.append(places, record["sensor"])
    field = to_belt(positions, places, height) @ weights
    excess_db = 20 * np.log10(np.abs(field) / at_focus) + down_db
    over_db = excess_db.max()
    loud = f"At t = {places[excess_db.argmax()]:.2f} the field is {over_db:.2f} dB over its limit."
    if not over_db <= HOPELESS_DB:
        raise Unfit(f"{loud} Build both matrices from the distances, and sample the sensor.")
    closest = np.diff(np.sort(positions)).min(initial=np.inf)
    total = np.abs(weights).sum() / at_focus
    quiet, buildable = over_db <= ALLOWED_DB, closest >= APART - 0.001 and total <= TOTAL + 0.001
    count, most = len(positions), record["antennas"]
    return [
        Part(
            1,
            quiet,
            f"{loud} Sample the belt finely, and solve once more after merging. If that is not "
            "enough, give the passes a tighter margin.",
        ),
        Part(
            1,
            buildable,
            f"The closest antennas are {closest:.3f} apart, where {APART} is the least, and the "
            f"amplitudes add up to {total:.2f}, where {TOTAL} is the most.",
        ),
        Part(
            2,
            quiet and buildable and count <= most,
            "The marks for the count need the other two."
            if count <= most
            else f"You use {count} antennas, and can afford {most}. Reweight until "
            "the count settles, merge the neighbours, and try another margin or floor.",
        ),
    ]


def reader_problem(record: Record) -> Design:
    given = {name: record[name] for name in SITE}
    rail, height, (left, right), focus, gap, sensor, down_db = given.values()
    return Design(
        title="One parcel at a time",
        prose=rf"""
            A tag reader's antennas hang from a rail, at a height $h={height}$ above a conveyor belt
            and along it. They may stand anywhere from $x=-{rail / 2:g}$ to ${rail / 2:g}$, except
            between ${left}$ and ${right}$, where a camera hangs. The belt is so near that each
            antenna sees a parcel in a different direction, so we must work with distances. At the
            place $t$ on the belt, measured along the same axis as $x$, the field is

            $$F(t)=\sum_i w_i\,\frac{{h}}{{r_i}}\,e^{{-j2\pi r_i}},\qquad
            r_i=\sqrt{{(t-x_i)^2+h^2}}.$$

            The parcel to be read is at $t_0={focus}$. Leave the antennas' `positions` and their
            complex `weights`, at any gain, such that:

            - **The other tags sleep** (1 mark). $|F(t)|$ is at least {down_db} dB below $|F(t_0)|$
              wherever $|t-t_0|\ge{gap}$, from $t=-{BELT}$ to ${BELT}$. At $t={sensor}$, where a
              sensor is easily upset, it is at least {SENSOR_DB} dB below. The marking allows
              {ALLOWED_DB} dB on both.
            - **It can be built** (1 mark). No two antennas are closer than {APART}, and
              $\sum_i|w_i|\le{TOTAL}\,|F(t_0)|$.
            - **It is cheap** (2 marks, if you have earned the other two). There are at most
              {record["antennas"]} antennas.

            A design earns nothing if an antenna stands where it may not, or if a level is missed
            by over {HOPELESS_DB} dB. The lesson's `design` assumes a distant target, so ask which
            of its steps really depend on that. Candidates 0.1 apart, and places 0.025 apart, are
            fine enough. The passes end in a local minimum, so check your result, and if need be
            try another margin or floor.
            """,
        variables=[
            Variable("positions", "each antenna's place on the rail", real=True),
            Variable("weights", "one complex weight for each antenna"),
        ],
        solution=reader,
        given=given,
        judge=partial(judge_reader, record),
    )


# 4. What the sum of the amplitudes can and cannot do


def errors_problem(record: Record) -> Written:
    error, amplitude, share = record["error"], record["amplitude"], record["share"]
    rho, floor = 10 ** (-record["down_db"] / 20), 0.001
    worst_db = 20 * np.log10((rho + TOTAL * error) / (1 - TOTAL * error))
    parts = amplitude * np.array([share, 1 - share])
    extra = np.log(parts + floor).sum() - np.log(amplitude + floor) - np.log(floor)
    cheap, dear = 1 / (parts + floor)
    return Written(
        title="What the sum of the amplitudes can and cannot do",
        prose=rf"""
            Take any design for the reader that has $F(t_0)=1$, keeps $|F|\le\rho$ at the other
            parcels, with $\rho$ at −{record["down_db"]} dB, and has $\sum_i|w_i|\le{TOTAL}$. You
            need not have solved the last problem.

            **(a)** Real amplifiers deliver $w_i(1+e_i)$, where all that we know of each complex
            error is that $|e_i|\le\delta={error}$. Show that the field changes nowhere by more than
            $\delta\sum_i|w_i|$. Hence bound, in dB, the level at another parcel relative to that at
            $t_0$. (2 marks)

            **(b)** Write a constraint on the weights that keeps $|F(t)|\le\rho$ at one place $t$
            for all such errors, and show that the weights which obey it form a convex set. (1 mark)

            **(c)** Two neighbouring candidates have the same steering vector, as near as matters.
            A pass has shared an amplitude of {amplitude} between them, in phase, with {share:.0%}
            on the first. With $\varepsilon_\text{{floor}}={floor}$ and natural logarithms, how much
            would the sum of the amplitudes, and how much would the cost $C$ of step 6, change if
            the first took it all? Use the prices of (9) to say what the next pass does, and what it
            would do if the shares were exactly equal. (2 marks)
            """,
        answer=rf"""
            **(a)** The field is $\sum_ia_iw_i$, where $|a_i|=h/r_i\le1$. The errors add
            $\sum_ia_iw_ie_i$ to it. By the triangle inequality, the size of that is at most
            $\sum_i|a_i||w_i||e_i|\le\delta\sum_i|w_i|\le{TOTAL * error:.4f}$. So the field at
            another parcel can rise from $\rho={rho:.4f}$ to no more than {rho + TOTAL * error:.4f},
            and that at $t_0$ can fall to no less than {1 - TOTAL * error:.4f}. Their ratio is at
            most **{worst_db:.1f} dB**.

            **(b)** Ask for $g(\mathbf w)=|\mathbf a(t)^T\mathbf w|+\delta\sum_i|w_i|\le\rho$.
            (With $|a_i||w_i|$ in the sum it is exact, since the errors can turn every term into
            line with the field. Either will do.) Each term of $g$ is the size of a linear function
            of the weights. So for $0\le\lambda\le1$ the triangle inequality gives
            $g(\lambda\mathbf w+(1-\lambda)\mathbf v)\le\lambda g(\mathbf w)+(1-\lambda)
            g(\mathbf v)$, which is at most $\rho$ if both $\mathbf w$ and $\mathbf v$ obey it.

            **(c)** The amplitudes are {parts[0]:.4f} and {parts[1]:.4f}. Their sum is {amplitude}
            however it is shared, so plain ℓ1 has no preference. But the pair's part of $C$ goes
            from $\ln{parts[0] + floor:.4f}+\ln{parts[1] + floor:.4f}$ to
            $\ln{amplitude + floor:.3f}+\ln{floor}$, a fall of **{extra:.2f}**.

            The next prices are $1/(|w_i|+\varepsilon_\text{{floor}})$, which are **{cheap:.1f}**
            and **{dear:.1f}**. The constraints see only the sum of the two weights, and the cost is
            linear in the shares, so the next pass puts everything on the cheaper, first candidate.
            Equal shares would give equal prices. Every split would then tie again, so nothing makes
            the pass leave the even one, although $C$ is at its highest there.
            """,
        rubric=[
            (1, "(a) Bounds the change by the triangle inequality, and uses h/r ≤ 1."),
            (1, f"(a) Raises the other parcel's field and lowers the focus: {worst_db:.1f} dB."),
            (1, "(b) A constraint that holds for every error, with a proof that it is convex."),
            (1, f"(c) The sum does not change, and C falls by {extra:.2f}."),
            (1, f"(c) Prices {cheap:.1f} and {dear:.1f}: the first takes all. Equal shares tie."),
        ],
    )
