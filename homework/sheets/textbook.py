"""The textbook lesson's homework: Dolph steered, Taylor lopsided, monopulse, and failures."""

from functools import partial
from typing import Any

import numpy as np

from labkit.methods.textbook import classical
from marking.problems import (
    Arguments,
    Coding,
    Design,
    Part,
    Record,
    Sheet,
    Slip,
    Unfit,
    Variable,
    Written,
)

LOBES = 3  # On each side, this many sidelobes of the sum beam must give a true reading.


def draw(random: np.random.Generator) -> Record:
    n, d = int(random.integers(32, 49)), round(random.uniform(0.5, 0.62), 2)
    level, length = int(random.integers(-31, -23)), n * d
    u = np.linspace(0, 4 / length, 801)
    size = np.abs(field(classical.bayliss(n, level - 1).weights, d, u))
    edge = u[size > size.max() * 10 ** (level / 20)].max()
    places, taper = 10 * int(random.integers(20, 41)), int(random.integers(-36, -29))
    weights = classical.taylor(places, taper).weights.real
    return {
        "seed": int(random.integers(2**31)),
        "elements": n,
        "spacing": d,
        "sidelobe_db": level,
        "edge": round(edge + 0.15 / length, 3),
        "slope": round(random.uniform(0.8, 2.4) * length, 1),
        "reach": round(1.5 / length, 3),
        "beam_error": round(0.02 / length, 4),
        "lobe_error": round(0.5 / length, 3),
        "long_row": places,
        "taper_db": taper,
        "efficiency": round(weights.sum() ** 2 / (places * weights @ weights), 3),
        "failed_percent": round(random.uniform(4, 9), 1),
    }


def sheet(record: Record) -> Sheet:
    random = np.random.default_rng(record["seed"])
    return Sheet(
        title="The harbour's next radar",
        lesson="00-textbook",
        opening=r"""
            The harbour is replacing its radar, and has learnt from the old one. The new row must
            steer without a grating lobe, be quieter towards the town than towards the sea, and
            never take a ship in a sidelobe for a boat in the beam. It must also go on working as
            its elements fail. No formula of the lesson does these things as it stands, but each
            needs only one more step.

            The conventions are the lesson's. Lengths are in wavelengths, $u=\cos\theta$, $L=Nd$
            and $U=Lu$. Positions count from the middle of the row, $x_n=\big(n-\frac{N-1}2\big)d$,
            and $F(u)=\sum_n w_n\,e^{+j2\pi x_nu}$. You may copy any function from the lesson.
            """,
        coding=(spacing_problem(random), taylor_problem(random)),
        design=monopulse_problem(record),
        written=failure_problem(record),
    )


def widest_spacing(N: int, level_db: float, theta_deg: float) -> float:
    t0 = np.cosh(np.arccosh(10 ** (-level_db / 20)) / (N - 1))
    # Steering makes t = t0 cos(πd(u - u0)), which must not pass -1 at the further end-fire.
    furthest = 1 + abs(np.cos(np.radians(theta_deg)))
    return np.arccos(-1 / t0) / (np.pi * furthest)


def spacing_problem(random: np.random.Generator) -> Coding:
    def without_abs(n: int, level: float, theta: float) -> float:
        return widest_spacing(n, level, 90) / (1 + np.cos(np.radians(theta)))

    angles = np.array([40, 55, 70, 110, 125, 140]) + random.integers(-7, 8, 6)
    return Coding(
        title="How far apart may Dolph's elements stand?",
        prose=r"""
            Spreading the elements out narrows the beam at no cost, until the flank of a grating
            lobe comes into view. Task 8 found that limit for a beam at broadside, but the new
            radar steers.

            Write `widest_spacing(N, level_db, theta_deg)`. A row of `N` elements has Dolph's
            weights for sidelobes of `level_db`, which is negative, and is steered to `theta_deg`,
            anywhere from 30° to 150°. Return the largest spacing at which no visible direction
            outside the main beam is above that level. It must be right to within 0.001.
            """,
        solution=widest_spacing,
        example="widest_spacing(10, -26, 60)",
        inputs=[
            (int(random.integers(6, 25)), int(random.integers(-45, -19)), int(a)) for a in angles
        ],
        agree=lambda got, wanted, _: got.shape == () and abs(got - wanted) <= 0.001,
        hint="Steering turns Dolph's argument into t = t₀ cos(πd(u − u₀)). Find the visible u that "
        "is furthest from u₀, and the d at which t reaches −1 there.",
        slips=[
            Slip(without_abs, "Beyond 90° the further end-fire is u = +1, so you need |u₀|.", 2),
            Slip(
                lambda n, level, theta: widest_spacing(n, 2 * level, theta),
                "R is a ratio of fields, so the level is divided by 20, and not by 10.",
                2,
            ),
            Slip(
                lambda n, level, theta: widest_spacing(n, level, 90),
                "That is the limit at broadside. Steering brings one grating lobe closer.",
                0.5,
            ),
            Slip(
                lambda n, level, theta: 1 / (1 + abs(np.cos(np.radians(theta)))),
                "At that spacing the grating lobe's peak is in view. Its flank passes the "
                "sidelobes' level sooner, where t = −1.",
                0.5,
            ),
        ],
    )


def taylor_zeros(level_db: float, nbar: int) -> np.ndarray:
    A = np.arccosh(10 ** (-level_db / 20)) / np.pi
    return nbar / np.hypot(A, nbar - 0.5) * np.hypot(A, np.arange(1, nbar) - 0.5)


def lopsided_taylor(N: int, left_db: float, right_db: float, nbar: int) -> np.ndarray:
    zeros = np.concatenate([-taylor_zeros(left_db, nbar), taylor_zeros(right_db, nbar)])
    m = np.arange(1, nbar)
    along = (np.arange(N) - (N - 1) / 2) / N
    weights = np.ones(N, complex)  # The sample at p = 0.
    for p in np.concatenate([-m, m]):
        # The sinc over its vanishing denominator is the lesson's, at -p as at +p.
        limit = (-1) ** (abs(p) + 1) / 2 / np.prod(1 - p**2 / m[m != abs(p)] ** 2)
        weights += limit * np.prod(1 - p / zeros) * np.exp(-2j * np.pi * p * along)
    return weights


def nearly_proportional(got: Any, wanted: Any, arguments: Arguments) -> bool:
    error = got * np.vdot(got, wanted) / np.vdot(got, got) - wanted
    return got.shape == wanted.shape and np.abs(error).max() <= 0.001 * np.abs(wanted).max()


def taylor_problem(random: np.random.Generator) -> Coding:
    inputs = []
    for k, n in enumerate((16, 21, 24, 33, 40, 47)):
        loud, quiet = int(random.integers(-25, -17)), int(random.integers(-40, -30))
        left, right = (loud, quiet) if k % 2 else (quiet, loud)
        inputs.append((n, left, right, int(random.integers(4, 8))))
    return Coding(
        title="A taper with a quiet side",
        prose=r"""
            The town lies on one side of the beam, and its echoes are far stronger than the sea's.
            Lowering the sidelobes on both sides would widen the beam more than we need. But each
            zero of Taylor's pattern can be moved by itself, so each side can have its own level:

            $$F(U)=\operatorname{sinc}U\;\prod_{m=1}^{\bar n-1}
            \frac{(1+U/U_m^\text{left})\,(1-U/U_m^\text{right})}{1-U^2/m^2}.$$

            Here $U_m^\text{left}$ are the lesson's positive $U_m$ for the level `left_db`, with
            their own $A$ and $\sigma$, and they shape the side where $U<0$. Likewise
            $U_m^\text{right}$ are those for `right_db`. Both sides have the same $\bar n$.
            Every zero acts a little on the other side too, so expect the two levels to come out
            some decibels closer together than you asked. You need not correct that.

            Write `lopsided_taylor(N, left_db, right_db, nbar)`. Find the line source from the
            pattern's samples at the whole numbers, as the lesson did, and return its values at the
            `N` elements. Take care, for $F(-p)$ no longer equals $F(p)$. The weights may have any
            common factor, and must be right to within 0.001 of the largest.
            """,
        solution=lopsided_taylor,
        example="lopsided_taylor(6, -20, -30, 3)",
        inputs=inputs,
        agree=nearly_proportional,
        hint="Add F(p) exp(−j2πpx/L) for every whole p from 1 − n̄ to n̄ − 1, with L = Nd. With "
        "equal levels, your function should give the lesson's Taylor weights.",
        slips=[
            Slip(
                lambda n, left, right, nbar: lopsided_taylor(n, right, left, nbar),
                "Your sides are exchanged. The beam at U = p has the feed exp(−j2πpx/L), with a "
                "minus sign, and the left side's zeros are at negative U.",
                2,
            ),
            Slip(
                lambda *given: lopsided_taylor(*given).real,
                "Real weights make a symmetric pattern. The terms for ±p no longer join into a "
                "cosine, so keep the weights complex.",
                1.5,
            ),
        ],
    )


def field(weights: np.ndarray, d: float, u: np.ndarray) -> np.ndarray:
    x = (np.arange(len(weights)) - (len(weights) - 1) / 2) * d
    return np.exp(2j * np.pi * np.outer(u, x)) @ weights


def straight_monopulse(
    N: int, d: float, level_db: float, slope: float
) -> tuple[np.ndarray, np.ndarray]:
    # Sampling lifts Bayliss's sidelobes a little, so ask for a decibel more.
    difference = classical.bayliss(N, level_db - 1).weights
    # The sum beam's target is Δ/(jku). A tiny shift of Woodward's samples avoids 0/0 at u = 0.
    u_m = (np.arange(N) - N // 2 + 1e-6) / (N * d)
    samples = field(difference, d, u_m) / (1j * slope * u_m)
    x = (np.arange(N) - (N - 1) / 2) * d
    return np.exp(-2j * np.pi * np.outer(x, u_m)) @ samples / N, difference


def judge_monopulse(record: Record, total: np.ndarray, difference: np.ndarray) -> list[Part]:
    if not (total.any() and difference.any()):
        raise Unfit("One of the two beams has no weights but zeros.")
    u = np.arange(-5000, 5001) / 5000
    sigma, delta = field(total, record["spacing"], u), field(difference, record["spacing"], u)
    size = np.abs(sigma)
    if abs(u[size.argmax()]) > record["reach"] / 4:
        raise Unfit(f"The sum beam peaks at u = {u[size.argmax()]:.3f}, and not at broadside.")
    outside = np.abs(u) >= record["edge"]
    sum_db, difference_db = (
        20 * np.log10(np.abs(beam[outside]).max() / np.abs(beam).max()) for beam in (sigma, delta)
    )
    error = np.abs((delta / sigma).imag / record["slope"] - u)
    in_beam = error[np.abs(u) <= record["reach"]].max()
    tops = 1 + np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:]))
    left, right = tops[u[tops] < -record["reach"]], tops[u[tops] > record["reach"]]
    in_lobes = error[np.concatenate([left[-LOBES:], right[:LOBES]])]
    in_lobe = in_lobes.max() if len(in_lobes) == 2 * LOBES else np.inf
    quiet = max(sum_db, difference_db) <= record["sidelobe_db"]
    straight = in_beam <= record["beam_error"]
    advice = (
        "Σ needs sidelobes between the same zeros as Δ." if straight else "Mend the beam first."
    )
    return [
        Part(
            1,
            quiet and np.abs(delta[u == 0]).max() <= 0.01 * np.abs(delta).max(),
            f"Beyond |u| = {record['edge']:g}, Σ reaches {sum_db:.1f} dB and Δ {difference_db:.1f} "
            f"dB, where {record['sidelobe_db']} dB is allowed."
            if not quiet
            else "Δ has no null at broadside: its weights should be odd.",
        ),
        Part(
            1,
            straight,
            f"In the beam, the reading is up to {in_beam:.4f} from the true u, and "
            f"{record['beam_error']:g} is allowed. Check the sign and the scale of Σ = Δ/(jku).",
        ),
        Part(
            2,
            straight and in_lobe <= record["lobe_error"],
            "The sidelobes read true, but that counts only once the beam does."
            if in_lobe <= record["lobe_error"]
            else f"In the sidelobes, the reading is up to {in_lobe:.3f} from the true u, and "
            f"{record['lobe_error']:g} is allowed. {advice}",
        ),
    ]


def monopulse_problem(record: Record) -> Design:
    n, level = record["elements"], record["sidelobe_db"]
    return Design(
        title="A monopulse curve that does not repeat",
        prose=rf"""
            In task 12, a boat in a sidelobe was reported as if it were in the beam, because the
            monopulse curve repeats. Taylor's and Bayliss's tapers make such an echo weak, but a
            large ship still gets in. If the curve were a straight line, the radar would need no
            table to read it, and even an echo in a sidelobe would give its true direction.

            The new row has {n} elements, {record["spacing"]:g} wavelengths apart, and looks to
            broadside. Its processor reports

            $$\text{{reading}}=\frac1k\operatorname{{Im}}\frac{{\Delta(u)}}{{\Sigma(u)}},\qquad
            k={record["slope"]:g}.$$

            Find weights for both beams. They are used as you hand them in, so their relative scale
            and sign matter, and they need not have the same $\sum|w_n|^2$.

            Choose the difference beam first. After `from labkit.methods.textbook import classical`,
            `classical.bayliss(N, level_db).weights` gives Bayliss's taper for a level from $-55$ to
            $-10$ dB. Then ask what pattern $\Sigma$ must have for the reading to be $u$, and how
            the lesson turns a wanted pattern into weights. Mind what happens at $u=0$.

            - **1 mark:** wherever $|u|\ge{record["edge"]:g}$, each beam is at ${level}$ dB or less
              from its own peak. At broadside, $\Delta$ is at $-40$ dB or less.
            - **1 mark:** wherever $|u|\le{record["reach"]:g}$, the reading is within
              {record["beam_error"]:g} of the true $u$.
            - **2 marks:** as well as that, the reading is within {record["lobe_error"]:g} of the
              true $u$ at the tops of the first {LOBES} sidelobes of $\Sigma$ on each side.

            A design earns nothing unless $\Sigma$ peaks within {record["reach"] / 4:.3f} of $u=0$.
            """,
        variables=[
            Variable("sum_weights", "the sum beam's weights, in order of position", (n,)),
            Variable("difference_weights", "the difference beam's, in the same order", (n,)),
        ],
        solution=straight_monopulse,
        given={"N": n, "d": record["spacing"], "level_db": level, "slope": record["slope"]},
        judge=partial(judge_monopulse, record),
    )


def failure_problem(record: Record) -> Written:
    n, level, eta = record["long_row"], record["taper_db"], record["efficiency"]
    q = record["failed_percent"] / 100
    floor = 10 * np.log10(q / ((1 - q) * n * eta))
    odds = n * eta * 10 ** ((level - 8) / 10)
    allowed = 100 * odds / (1 + odds)
    return Written(
        title="When elements fail",
        prose=rf"""
            A long row has $N={n}$ elements, half a wavelength apart. Its real weights $w_n$ are
            Taylor's for ${level}$ dB, with the taper efficiency $\eta={eta:g}$. After some years at
            sea, each element has failed with the chance $q$, independently of the others. A failed
            element radiates nothing.

            1. Derive the mean of $|F(u)|^2$ over all the ways in which the row may have failed,
               in terms of $q$, the weights and the sound row's pattern $F_0(u)$. Say where you use
               the independence. (2 marks)
            2. Show that the failures lay a floor of $q\big/\big((1-q)N\eta\big)$ under the
               sidelobes, relative to the power of the mean field at the peak. Give it in dB for
               $q$ = {100 * q:g} %. (1 mark)
            3. The highest random lobe is about 8 dB above the floor. What is the largest $q$ for
               which that is no higher than the taper's own ${level}$ dB? (1 mark)
            4. One engineer wants a taper that is 10 dB deeper, to leave room for failures. Another
               wants twice as many elements. Explain what each would do to the floor. (1 mark)
            """,
        answer=rf"""
            1. Element $n$ radiates $w_n(1-q+e_n)$. The error $e_n$ is $q$ with the chance $1-q$,
               and $q-1$ with the chance $q$. So its mean is 0, and its mean square is
               $(1-q)q^2+q(1-q)^2=q(1-q)$. The field is
               $F=(1-q)F_0+\sum_n w_ne_n\,e^{{j2\pi x_nu}}$. Multiply out $FF^*$. A term with one
               error has the mean 0. So has a term with two different errors, and this is where we
               need their independence. In the squares the phases cancel, which leaves
               $$\text{{mean of }}|F|^2=(1-q)^2|F_0(u)|^2+q(1-q)\sum_nw_n^2.$$
            2. The second term is the same in every direction, so it is a floor. The mean field at
               the peak is $(1-q)\sum w_n$, and $(\sum w_n)^2=N\eta\sum w_n^2$ by the definition of
               $\eta$. Dividing gives $q\big/\big((1-q)N\eta\big)$. This is a ratio of powers, so
               we take $10\log_{{10}}$, and find **{floor:.1f} dB**.
            3. The floor may be {level - 8} dB. So $q/(1-q)=N\eta\times10^{{{(level - 8) / 10:g}}}
               ={odds:.4f}$, and $q$ is at most **{allowed:.1f} %**.
            4. The taper comes into the floor only through $\eta$. A deeper one is less efficient,
               so it *raises* the floor a little, and widens the beam too. It lowers only the first
               term, which is no help once the floor decides. Twice the elements double $N\eta$, and
               lower the floor by 3 dB: the peak grows as $N^2$ in power, but the errors as $N$.
            """,
        rubric=[
            (1, "Splits each weight into a mean and an error, with the mean square q(1 − q)wₙ²."),
            (1, "Drops the cross terms by independence, and reaches both terms of the mean power."),
            (1, f"Divides by the peak, brings in η, and finds {floor:.1f} dB."),
            (1, f"Sets the floor to {level - 8} dB, and finds {allowed:.1f} %."),
            (0.5, "Explains that a deeper taper lowers η, and so raises the floor."),
            (0.5, "Explains that twice the elements lower the floor by 3 dB."),
        ],
    )
