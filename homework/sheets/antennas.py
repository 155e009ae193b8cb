"""Lesson 7's homework: a cut cable, a measured mixing matrix, a matched feed, and a pair's null."""

from functools import partial

import numpy as np

import labkit as lk
from labkit.methods.textbook import classical
from marking.problems import Coding, Design, Part, Record, Sheet, Slip, Unfit, Variable, Written

LOOSE_REFLECTION = 0.5
LOOSE_DB = -15  # With sidelobes above this, a pattern is not yet the beam that was asked for.


def draw(random: np.random.Generator) -> Record:
    gap = round(random.uniform(0.3, 0.45), 2)
    own, mutual = lk.couple(lk.Array([0, gap])).impedance[0]
    return {
        "seed": int(random.integers(2**31)),
        **draw_mast(random),
        "pair_gap": gap,
        "pair_own": [round(own.real), round(own.imag)],
        "pair_mutual": [round(mutual.real), round(mutual.imag)],
        "pair_null_deg": int(random.integers(35, 66)),
    }


def draw_mast(random: np.random.Generator) -> Record:
    """A mast on which matching each port for both beams clearly beats the simpler matches."""
    while True:
        n, d = int(random.integers(7, 11)), round(random.uniform(0.46, 0.54), 2)
        length, level = round(random.uniform(0.41, 0.43), 3), int(random.integers(-31, -25))
        beams = [int(random.integers(80, 101)), int(random.integers(52, 66))]
        if random.random() < 0.5:
            beams = [180 - beam for beam in beams]
        active = active_impedances(n, d, length, beams, level)[1]
        both, common, *single = (
            np.abs((active - match) / (active + np.conj(match))).max()
            for match in (active.mean(axis=0), active.mean(), *active)
        )
        limit = round(both + 0.03, 2)
        # Dolph's beam has fallen to his sidelobes where t = 1, and so has its copy, 1/d further on.
        t0 = np.cosh(np.arccosh(10 ** ((1 - level) / 20)) / (n - 1))
        edge = np.arccos(1 / t0) / (np.pi * d)
        no_copy = 1 + abs(np.cos(np.radians(beams[1]))) < 1 / d - edge
        if no_copy and limit + 0.03 < min(common, *single) and max(single) < LOOSE_REFLECTION:
            return {
                "elements": n,
                "spacing": d,
                "length": length,
                "beams_deg": beams,
                "sidelobe_db": level,
                "edge": round(edge + 0.01, 2),
                "reflection": limit,
            }


def sheet(record: Record) -> Sheet:
    random = np.random.default_rng(record["seed"])
    return Sheet(
        title="An antenna in service",
        lesson="07-real-antennas",
        opening=r"""
            An antenna on a mast has a harder life than one in a notebook. Its cables break, its
            model comes from a noisy test range, and its amplifiers must survive whatever the
            dipoles send back. In each case the elements feel each other, and the lesson's circuit
            tells you what will happen.

            The conventions and the equations' numbers are the lesson's. The dipoles stand side by
            side along $x$, lengths are in wavelengths, and $u=\cos\theta$. Impedances are in ohms,
            and the currents obey $(\mathbf Z+R\,\mathbf 1)\,\mathbf i=\mathbf v$, which is (7).
            """,
        coding=(cable_problem(random), mixing_problem(random)),
        design=match_problem(record),
        written=pair_problem(record),
    )


def noise(random: np.random.Generator, *shape: int) -> np.ndarray:
    return random.normal(size=shape) + 1j * random.normal(size=shape)


def cut_cable(Z: np.ndarray, load: float, v: np.ndarray, n: int) -> np.ndarray:
    # No current crosses the open feed, so its column drops out. Its generator no longer sets the
    # voltage there, so its row drops out too.
    live = np.arange(len(v)) != n
    currents = np.zeros(len(v), complex)
    currents[live] = np.linalg.solve((Z + load * np.eye(len(v)))[live][:, live], v[live])
    return currents


def cable_problem(random: np.random.Generator) -> Coding:
    def currents(Z: np.ndarray, load: float, v: np.ndarray) -> np.ndarray:
        return np.linalg.solve(Z + load * np.eye(len(v)), v)

    def live(v: np.ndarray, n: int) -> np.ndarray:
        return np.arange(len(v)) != n

    inputs = []
    for count, load, n in ((3, 50, 1), (4, 75, 0), (5, 50, 4), (6, 35, 2), (7, 100, 5), (8, 60, 3)):
        Z = lk.couple(lk.Array(np.cumsum(random.uniform(0.3, 0.7, count)))).impedance
        inputs.append((Z.round(1), load, noise(random, count).round(2), n))
    idle = "A generator at zero volts still has its load, so a current flows in it. "
    return Coding(
        title="A cable breaks",
        prose=r"""
            A storm tears one cable off its dipole, and leaves that feed **open**: nothing joins
            the two halves of the wire. This is not the lesson's idle port, which kept its load.
            The other generators carry on as before, but their currents change.

            Write `cut_cable(Z, load, v, n)`. `Z` is the impedance matrix, `load` is $R$, and the
            array `v` holds the generators' complex voltages. The open feed has the index `n`,
            counted from 0 as in Python. Return the currents at all the feeds, the open one too.
            """,
        solution=cut_cable,
        example="cut_cable(np.array([[70, -15 - 27j, 5 + 16j], [-15 - 27j, 70, -15 - 27j], "
        "[5 + 16j, -15 - 27j, 70]]), 50, np.array([1, 1j, -1]), 2)",
        inputs=inputs,
        hint="Ask what the current through an open feed must be, and which row of (7) no longer "
        "holds. Solve the rest, and keep the currents complex.",
        slips=[
            Slip(
                lambda Z, load, v, n: currents(Z, load, v * live(v, n)),
                idle + "No current at all can cross an open feed.",
            ),
            Slip(
                lambda Z, load, v, n: currents(Z, load, v * live(v, n)) * live(v, n),
                idle + "You set it to zero afterwards, but the other feeds have already felt it.",
            ),
            Slip(
                lambda Z, load, v, n: currents(Z, load, v) * live(v, n),
                "The other currents change too, since the open dipole no longer pushes on them.",
                0.5,
            ),
            Slip(
                lambda Z, load, v, n: np.delete(cut_cable(Z, load, v, n), n),
                "Those currents are right. Put the open feed's own current in its place too.",
                2.5,
            ),
            Slip(
                lambda Z, load, v, n: cut_cable(Z, 0, v, n),
                "You left out the generators' loads, which add to the diagonal of Z.",
                1.5,
            ),
        ],
    )


def steering(x: np.ndarray, u: np.ndarray) -> np.ndarray:
    return np.exp(2j * np.pi * np.outer(u, x))


def measured_mixing(x: np.ndarray, u: np.ndarray, g: np.ndarray) -> np.ndarray:
    # By (12), g = steering @ C. Each column of C is a least-squares problem of its own.
    return np.linalg.lstsq(steering(x, u), g)[0]


def mixing_problem(random: np.random.Generator) -> Coding:
    inputs = []
    for count in range(3, 9):
        x = np.cumsum(random.uniform(0.45, 0.75, count)).round(2)
        u = np.cos(np.radians(np.linspace(10, 170, 3 * count + 2)))
        g = steering(x, u) @ (np.eye(count) + 0.15 * noise(random, count, count))
        inputs.append((x, u, (g + 0.02 * noise(random, *g.shape)).round(3)))
    return Coding(
        title="The mixing matrix, from a test range",
        prose=r"""
            A test range has measured the embedded pattern of each port. From those we want the
            mixing matrix $\mathbf C$, which shows how much each generator drives each element, and
            repairs any design by (11). There are more directions than elements, and the
            measurements are noisy, so no matrix fits them exactly.

            Write `measured_mixing(x, u, g)`. The elements stand at `x`, and `g[k, n]` is the
            complex field in the direction `u[k]` for one volt at port `n`. Return the $\mathbf C$
            with which (12) fits `g` best, in the sense of least squares. The elements are not all
            alike, so do not take $\mathbf C$ to be symmetric.
            """,
        solution=measured_mixing,
        example="measured_mixing(np.array([0, 0.5]), np.array([-0.5, 0, 0.5]), "
        "np.array([[1 - 0.2j, 0.1 - 1j], [1.2, 1.1], [1 + 0.2j, 0.1 + 1j]]))",
        inputs=inputs,
        hint="Write (12) as g = A C, where A has a row for each direction and a column for each "
        "element. np.linalg.lstsq can solve for all the columns of C at once.",
        slips=[
            Slip(
                lambda *given: measured_mixing(*given).T,
                "That is the transpose. Column n of C holds the weights for one volt at port n.",
                2,
            ),
            Slip(
                lambda x, u, g: measured_mixing(x, -u, g),
                "The exponent of (12) is positive: exp(+j2πxu).",
                1.5,
            ),
            Slip(
                lambda x, u, g: steering(x, u).conj().T @ g / len(u),
                "A Fourier sum is the best fit only if the elements' waves are orthogonal over "
                "these directions, and here they are not. Solve by least squares.",
            ),
            Slip(
                lambda *given: np.linalg.inv(measured_mixing(*given)),
                "That is the inverse of C, which makes the repair. Return C itself.",
                2,
            ),
        ],
    )


def circuit(N: int, d: float, length: float) -> tuple[np.ndarray, np.ndarray]:
    """The impedance matrix, and the matrix from the feeds' currents to the weights."""
    built = lk.couple(lk.Array(d * np.arange(N)), lk.Dipoles(length=length))
    return built.impedance, built.mixing @ (built.impedance + 50 * np.eye(N))  # (11) and (7)


def active_impedances(
    N: int, d: float, length: float, beams_deg: list[int], level_db: float
) -> tuple[np.ndarray, np.ndarray]:
    """The currents that radiate Dolph's beams, and the active impedances. Each beam has a row."""
    Z, to_weights = circuit(N, d, length)
    phases = steering(d * np.arange(N), np.cos(np.radians(beams_deg))).conj()
    weights = classical.chebyshev(N, level_db - 1).weights * phases
    currents = np.linalg.solve(to_weights, weights.T)
    return currents.T, (Z @ currents / currents).T  # (13)


def matched_feeds(
    N: int, d: float, length: float, beams_deg: list[int], level_db: float
) -> tuple[np.ndarray, ...]:
    currents, active = active_impedances(N, d, length, beams_deg, level_db)
    # Each port aims half way between its two active impedances, and cancels that reactance.
    middle = active.mean(axis=0)
    R, X = middle.real, -middle.imag
    first, second = (active + R + 1j * X) * currents
    return R, X, first, second


def judge_feeds(record: Record, R: np.ndarray, X: np.ndarray, *voltages: np.ndarray) -> list[Part]:
    if R.min() <= 0:
        raise Unfit("Every generator's resistance must be above zero.")
    if not all(v.any() for v in voltages):
        raise Unfit("One of the beams has no voltages but zeros.")
    Z, to_weights = circuit(record["elements"], record["spacing"], record["length"])
    x, u = record["spacing"] * np.arange(len(Z)), np.linspace(-1, 1, 4001)
    lobes, reflections = [], []
    for theta, v in zip(record["beams_deg"], voltages, strict=True):
        currents, u0 = np.linalg.solve(Z + np.diag(R + 1j * X), v), np.cos(np.radians(theta))
        directions = np.append(u0, u[np.abs(u - u0) >= record["edge"]])
        size = np.abs(steering(x, directions) @ to_weights @ currents)
        lobes.append(20 * np.log10(size[1:].max() / size[0]))
        reflections.append(np.where(v == 0, np.inf, np.abs(1 - 2 * R * currents / v)))
    level, reflection = np.max(lobes), np.max(reflections)
    beam, port = np.unravel_index(np.argmax(reflections), (2, len(Z)))
    quiet, loose = level <= record["sidelobe_db"], reflection <= LOOSE_REFLECTION
    return [
        Part(
            1,
            quiet,
            f"The sidelobes of the beam at {record['beams_deg'][np.argmax(lobes)]}° reach "
            f"{level:.1f} dB, which is {level - record['sidelobe_db']:.2f} dB too high. Find the "
            "currents first, and then the voltages that drive them through your own R and X.",
        ),
        Part(
            1,
            loose and level <= LOOSE_DB,
            f"A match counts only once the sidelobes are under {LOOSE_DB} dB."
            if loose
            else f"|Γ| is over {LOOSE_REFLECTION}. Each X must cancel its port's active reactance.",
        ),
        Part(
            2,
            quiet and reflection <= record["reflection"],
            "The match is good enough, but earns its last marks only once both masks are met."
            if reflection <= record["reflection"]
            else f"For the beam at {record['beams_deg'][beam]}°, the port with the index {port} "
            f"has |Γ| = {reflection:.3f}, and {record['reflection']:g} is allowed. Each port needs "
            "its own compromise between the two beams.",
        ),
    ]


def match_problem(record: Record) -> Design:
    n, d, length, level = (record[k] for k in ("elements", "spacing", "length", "sidelobe_db"))
    first, second = record["beams_deg"]
    return Design(
        title="One set of coils for two beams",
        prose=rf"""
            A mast has {n} dipoles, {d:g} wavelengths apart. It switches between two villages, at
            $\theta$ = {first}° and {second}°. To fit under their cover the dipoles are only
            {length:g} wavelengths long, so they have a large reactance, and on plain 50 Ω
            generators much of the power comes back.

            You may give each generator its own resistance $R_n>0$, with a cable to match. Between
            that cable and the feed you may put a coil or a capacitor, which adds a reactance $X_n$
            of either sign. Equations (7) and (15) then become

            $$\sum_mZ_{{nm}}\,i_m+(R_n+jX_n)\,i_n=v_n,\qquad\Gamma_n=1-\frac{{2R_ni_n}}{{v_n}}.$$

            The $R_n$ and $X_n$ are soldered in, so **they are the same for both beams**. Only the
            voltages change. Choose all of them.

            Each beam's mask asks for ${level}$ dB or less wherever $u$ is {record["edge"]:g} or
            more from the village's, measured from the level towards that village. With no coupling,
            Dolph's taper for ${level - 1}$ dB would meet it, once steered.

            The cell below gives that taper, and the model by which you are marked: the method of
            moments, whose $\mathbf C$ holds for plain 50 Ω generators only. But the wires cannot
            tell what drives them. The same currents at the feeds always radiate the same pattern,
            and give the same active impedances.

            - **1 mark:** both beams meet their masks.
            - **1 mark:** in both beams, every port has $|\Gamma|\le{LOOSE_REFLECTION}$, and the
              masks would be met if they asked for only ${LOOSE_DB}$ dB.
            - **2 marks:** both beams meet their masks, and in both, every port has
              $|\Gamma|\le{record["reflection"]:g}$.
            """,
        variables=[
            Variable("resistances", "each generator's R, in ohms", (n,), real=True),
            Variable("reactances", "each port's added X, in ohms", (n,), real=True),
            Variable("first_voltages", f"the generators' voltages for {first}°", (n,)),
            Variable("second_voltages", f"the generators' voltages for {second}°", (n,)),
        ],
        starter="from labkit.methods.textbook import classical\n\n"
        f"x = {d:g} * np.arange({n})\n"
        f"taper = classical.chebyshev({n}, {level - 1}).weights\n"
        f"built = lk.couple(lk.Array(x), lk.Dipoles(length={length:g}))\n"
        "Z, C = built.impedance, built.mixing",
        solution=matched_feeds,
        given={"N": n, "d": d, "length": length, "beams_deg": [first, second], "level_db": level},
        judge=partial(judge_feeds, record),
    )


def rectangular(z: complex, digits: int = 0) -> str:
    return f"{z.real:.{digits}f}{'-' if z.imag < 0 else '+'}j{abs(z.imag):.{digits}f}"


def pair_problem(record: Record) -> Written:
    d, theta = record["pair_gap"], record["pair_null_deg"]
    own, mutual = complex(*record["pair_own"]), complex(*record["pair_mutual"])
    s = -np.exp(-2j * np.pi * d * np.cos(np.radians(theta)))
    c = mutual / (own + 50)
    repair, plain = (s + c) / (1 + c * s), (s - c) / (1 - c * s)
    leak = 20 * np.log10(abs(1 - plain / s) / (1 + abs(plain)))
    active = own + mutual * s, own + mutual / s
    gamma = [abs((z - 50) / (z + 50)) for z in active]
    voltages = f"{abs(repair):.2f} at {np.angle(repair, deg=True):.0f}°"
    return Written(
        title="A null from two dipoles",
        prose=rf"""
            Two like dipoles stand at $x_1=0$ and $x_2={d:g}$, and must put a null on a station at
            $\theta$ = {theta}°. They have $Z_{{11}}=Z_{{22}}={rectangular(own)}$ Ω and
            $Z_{{12}}=Z_{{21}}={rectangular(mutual)}$ Ω, and their generators have $R=50$ Ω. Take
            each weight to be the current at the feed.

            1. Find the ratio $s=i_2/i_1$ that makes the null. From (7), derive the ratio $v_2/v_1$
               that drives those currents, and give its size and its phase. (1.5 marks)
            2. A technician ignores the coupling, and sets $v_2/v_1=s$. Derive the ratio of the
               currents that flow. What level does the station get, in dB from $|i_1|+|i_2|$, the
               most that the two waves could add up to? (1 mark)
            3. With the right voltages, find each port's active impedance and $|\Gamma|$. The
               dipoles are alike, and their currents equally large. Explain why the ports differ.
               (1.5 marks)
            4. Show that a null at broadside needs no repair, however strong the coupling. Why?
               (1 mark)
            """,
        answer=rf"""
            1. The null needs $i_1+i_2\,e^{{j2\pi x_2u}}=0$, so $s=-e^{{-j2\pi x_2u}}$, which is 1
               at {np.angle(s, deg=True):.1f}°. The rows of (7) are $v_1=(Z_{{11}}+R)\,i_1+Z_{{12}}
               i_2$ and $v_2=Z_{{12}}i_1+(Z_{{11}}+R)\,i_2$. Write $c=Z_{{12}}/(Z_{{11}}+R)
               ={rectangular(c, 3)}$, and divide them: $v_2/v_1=(s+c)/(1+cs)$, or **{voltages}**.
            2. Now the same two rows give $s=(t+c)/(1+ct)$, where $t$ is the currents' ratio. So
               $t=(s-c)/(1-cs)={rectangular(plain, 3)}$. Towards the station the field is
               $i_1(1-t/s)$, and $|1-t/s|/(1+|t|)$ is **{leak:.1f} dB**. The null has filled in.
            3. By (13), port 1 sees $Z_{{11}}+Z_{{12}}s={rectangular(active[0], 1)}$ Ω, and port 2
               sees $Z_{{11}}+Z_{{12}}/s={rectangular(active[1], 1)}$ Ω. By (15), $|\Gamma|$ is
               **{gamma[0]:.2f}** and **{gamma[1]:.2f}**. Each dipole gets an equally large push
               from the other. But one's neighbour leads it and the other's lags, so the two pushes
               arrive in different phases, relative to the port's own current.
            4. At broadside $s=-1$, and $(s+c)/(1+cs)=-1$ for any $c$. Exchanging the two dipoles
               leaves the antenna as it was, and only reverses the sign of this drive. So the
               currents must be equal and opposite too: coupling scales both by the same factor.
            """,
        rubric=[
            (0.5, f"Finds s, of size 1 and phase {np.angle(s, deg=True):.0f}°."),
            (1, f"Derives the voltages' ratio from (7), with the loads, and finds {voltages}."),
            (1, f"Solves for the currents with no repair, and finds {leak:.1f} dB."),
            (1, f"Finds both active impedances, and |Γ| of {gamma[0]:.2f} and {gamma[1]:.2f}."),
            (0.5, "Explains that one neighbour's current leads, and the other's lags."),
            (1, "Shows that s = −1 gives v₂/v₁ = −1, and traces it to the pair's symmetry."),
        ],
    )
