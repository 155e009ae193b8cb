"""Homework on 04-bruintjes: what the cuts do not see, and a panel above two corridors."""

from itertools import product

import numpy as np
from numpy import ndarray
from scipy.signal import convolve2d

from labkit.methods.bruintjes.paper import line_weights, orchard_elliott, spreading_matrix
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
    same_but_for_scale,
)

Direction = list[int]  # (p, q)

THETA = np.linspace(-90, 90, 3601)  # Degrees from the zenith.
RAMP_DB, SIDELOBE_DB = 0.4, -27  # The design's mask,
NEAR_DB = 1  # by how much a cut may miss it and still earn the other marks,
CENTRE_MISS, STUCK_MISS = 0.1, 0.001  # and the design's two other tolerances.


def draw(random: np.random.Generator) -> Record:
    panel = draw_panel(random)
    while np.any(np.abs(panel["camera"] - middle(panel["shape"])) > middle(panel["shape"])):
        panel = draw_panel(random)  # Until the camera is on the panel.
    return {"seed": int(random.integers(10**9)), "panel": panel}


def sheet(record: Record) -> Sheet:
    random, panel = np.random.default_rng(record["seed"]), record["panel"]
    return Sheet(
        title="What the cuts do not see",
        lesson="04-bruintjes",
        opening=r"""
            A phone that is carried along a corridor stays in one vertical plane. So an access point
            on the ceiling, where corridors cross, needs only a few of its cuts to be right. This
            sheet asks how much of the array those cuts fix, and uses what they leave free.

            The arrays are rectangular panels, and their weights are matrices. Element `[m, n]`
            stands at $(x,y)=(m/2,\ n/2)$ wavelengths, so the field is

            $$F(u,v)=\sum_m\sum_n w_{mn}\,e^{j\pi(mu+nv)}.$$

            A cut's *direction* is a pair of whole numbers $(p,q)$ with no common factor, of which
            either may be negative or zero. The cut is the line $(u,v)=t\,(p,q)$, and as in step 4,
            element `[m, n]` collapses onto the place $pm+qn$. You may import the lesson's
            functions from `labkit.methods.bruintjes.paper`.
            """,
        coding=(ghosts(), repairs(random)),
        design=crossing(**panel),
        written=third_corridor(panel["shape"], panel["corridors"]),
    )


# 1. A ghost


def ghost(directions: list[Direction]) -> ndarray:
    weights = np.ones((1, 1))
    for p, q in directions:
        # Two elements that land on one place are (q, −p) apart. Opposite weights cancel there.
        pair = np.zeros((abs(q) + 1, abs(p) + 1))
        pair[0, -1 if p * q > 0 else 0] = 1
        pair[-1, 0 if p * q > 0 else -1] = -1
        weights = convolve2d(weights, pair)  # The fields multiply, so each keeps its zeros.
    return weights


def ghosts() -> Coding:
    return Coding(
        title="A ghost",
        prose=r"""
            A panel is often tested on a few cuts alone. What could such a test miss? A *ghost* is a
            set of weights, not all zero, whose field is zero all along every one of the given cuts.
            You can add it to any design, and no cut will show it.

            Write `ghost(directions)`, which returns one for a list of different cuts $(p,q)$. It
            must be a matrix of $1+\sum|q|$ rows and $1+\sum|p|$ columns, which is the least that
            will do, and may have any scale. Two elements are enough for one cut. For more, ask
            what happens to two fields when their weights are convolved.
            """,
        solution=ghost,
        example="ghost([(1, 0), (1, 1)])",
        inputs=[
            ([(2, 1)],),
            ([(1, -2)],),
            ([(1, 0), (0, 1), (1, 1)],),
            ([(1, 0), (1, -1), (2, 1)],),
            ([(0, 1), (-1, 2), (3, 1), (1, 1)],),
            ([(-1, -3), (-1, 0)],),
        ],
        hint="Two elements land on the same place if they are (q, −p) apart. Give them opposite "
        "weights, and convolve the pairs of all the cuts in full, with scipy.signal.convolve2d.",
        slips=[
            Slip(
                lambda directions: ghost(directions).T,
                "Your ghost is transposed. The rows are counted by m, which goes with p in the "
                "place pm + qn.",
                marks=2,
            ),
            Slip(
                lambda directions: ghost(directions)[::-1],
                "Your ghost is a mirror image. The pair for the cut (p, q) is (q, −p) apart, not "
                "(q, p).",
                marks=2,
            ),
            Slip(
                lambda directions: ghost([[abs(p), abs(q)] for p, q in directions]),
                "You have dropped the signs of p and q. The cuts (1, 1) and (1, −1) need pairs on "
                "different diagonals.",
                marks=1.5,
            ),
        ],
        agree=same_but_for_scale,
    )


# 2. Repair a panel


def sums(shape: tuple[int, ...] | list[int], directions: list[Direction]) -> ndarray:
    """The A of (18), for a panel's weights taken row by row."""
    m, n = np.indices(shape).reshape(2, -1)
    places = [p * m + q * n for p, q in directions]
    return spreading_matrix([each - each.min() for each in places])


def repair(weights: ndarray, dead: ndarray, directions: list[Direction]) -> ndarray:
    matrix, alive = sums(weights.shape, directions), ~dead.ravel()
    repaired = np.where(dead, 0j, weights).ravel()
    lost = matrix @ (weights.ravel() - repaired)  # What the dead elements gave to each place.
    repaired[alive] += np.linalg.lstsq(matrix[:, alive], lost)[0]
    return repaired.reshape(weights.shape)


def spread_afresh(weights: ndarray, dead: ndarray, directions: list[Direction]) -> ndarray:
    matrix = sums(weights.shape, directions)
    shadows = matrix @ weights.ravel()
    return np.linalg.lstsq(matrix * ~dead.ravel(), shadows)[0].reshape(weights.shape)


def repairs(random: np.random.Generator) -> Coding:
    def broken(shape: tuple[int, int], cells: list[tuple[int, int]], *cuts: Arguments) -> Arguments:
        dead = np.zeros(shape, bool)
        dead[tuple(np.transpose(cells))] = True
        return random.normal(size=shape) + 1j * random.normal(size=shape), dead, list(cuts)

    return Coding(
        title="Repair a panel",
        prose=r"""
            Some elements of a panel have died, and the others must make up for them. Write
            `repair(weights, dead, directions)`, where `dead` is a matrix of True and False. It
            returns new complex weights that are zero at the dead elements, give exactly the old
            complex field along every cut, and differ from the old weights by the least
            $\sum|\Delta w|^2$. Each weight must be right to within $10^{-4}$.

            You may assume that such weights exist. When equations have many solutions,
            `np.linalg.lstsq` returns the shortest.
            """,
        solution=repair,
        example="repair(np.ones((2, 3)), np.arange(6).reshape(2, 3) == 0, [(1, 0), (0, 1)])",
        inputs=[
            broken((4, 3), [(1, 2)], (1, 0)),
            broken((4, 5), [(1, 0), (2, 3)], (0, 1), (1, 1)),
            broken((6, 7), [(2, 3), (3, 3), (4, 5)], (1, 0), (0, 1), (1, 1)),
            broken((6, 6), [(2, 2), (3, 4)], (1, 0), (-1, 1)),
            broken((9, 8), [(2, 3), (3, 3), (4, 5)], (1, -1), (2, 1), (0, 1)),
            broken((7, 9), [(3, 4), (2, 5)], (1, -2), (1, 1)),
        ],
        hint="A cut keeps its field if each of its places keeps its sum. Build step 8's matrix, "
        "with the places counted from the lowest, which may be negative. Then solve for the change "
        "in the live elements that makes up what the dead ones gave.",
        slips=[
            Slip(
                spread_afresh,
                "The cuts are right, but you have made the weights themselves least, which throws "
                "away the old weights' ghost. Solve for the change, and add it to the old weights.",
                marks=1.5,
            ),
            Slip(
                lambda weights, dead, cuts: repair(weights, dead, [[q, p] for p, q in cuts]),
                "You have exchanged p and q. Element [m, n] lands on the place pm + qn.",
                marks=2,
            ),
            Slip(
                lambda weights, dead, cuts: repair(weights, dead, cuts).real,
                "The imaginary parts are lost. Keep the result in a complex array.",
                marks=2,
            ),
        ],
        agree=lambda got, wanted, _: got.shape == wanted.shape and abs(got - wanted).max() <= 1e-4,
    )


# 3. A panel above two corridors


def middle(shape: list[int]) -> ndarray:
    return (np.array(shape) - 1) / 4


def shadow(shape: list[int], direction: Direction) -> ndarray:
    """The x′ of (10) at each place of a cut's line."""
    places = np.tensordot(direction, np.indices(shape), 1)
    return np.unique(places) / (2 * np.linalg.norm(direction))


def flipped_lines(along: ndarray, slope: float) -> ndarray:
    """Steps 5 to 7: the weights of a line at the places `along`, for each choice of sides."""
    filled = 4  # Two would not hold the ramp far enough, and six would make too wide a beam.
    a, b = orchard_elliott(len(along), along[1] - along[0], slope, filled, 0.1, -30)
    choices = [sides + (1,) * (len(a) - filled) for sides in product((1, -1), repeat=filled)]
    return np.array([line_weights(np.exp(a * sides + 1j * b)) for sides in choices])


def panel_weights(
    shape: list[int], corridors: list[dict], camera: list[float], stuck: list[dict]
) -> ndarray:
    directions, wanted = [corridor["direction"] for corridor in corridors], []
    for direction, corridor in zip(directions, corridors, strict=True):
        along = shadow(shape, direction)
        lines = flipped_lines(along, corridor["slope"])
        centres = (lines @ along).real  # Each line adds up to 1.
        target = np.dot(camera, direction) / np.linalg.norm(direction)
        wanted.append(lines[np.abs(centres - target).argmin()])
    weights = np.zeros(shape, complex)
    for each in stuck:
        weights[each["m"], each["n"]] = each["size"] * np.exp(1j * np.radians(each["degrees"]))
    # (18), with what the stuck elements give taken over to the right-hand side.
    matrix, free = sums(shape, directions), weights == 0
    rest = np.concatenate(wanted) - matrix @ weights.ravel()
    weights[free] = np.linalg.lstsq(matrix[:, free.ravel()], rest)[0]
    return weights


def draw_panel(random: np.random.Generator) -> Record:
    """Two corridors at 45°, and a camera at a phase centre that one choice of sides gives."""
    shape = random.integers(12, 17, 2).tolist()
    directions = [random.permutation([1, 0]).tolist(), [int(random.choice([1, -1])), 1]]
    corridors, centres = [], []
    for direction in directions:
        slope = int(random.choice([1, -1]) * random.integers(12, 29)) / 100
        along = shadow(shape, direction)
        lobe = 1 / (len(along) * (along[1] - along[0]))
        beam, side = np.degrees(np.arcsin([1.8 * lobe, 3.7 * lobe]))
        corridors.append(
            {"direction": direction, "slope": slope, "beam": int(beam), "side": int(side) + 1}
        )
        found = (flipped_lines(along, slope) @ along).real
        usual = [along.mean(), found[0b0101], found[0b1010]]  # The middle, and alternating sides.
        centres.append(random.choice(found[np.abs(found[:, None] - usual).min(axis=1) > 0.4]))
    units = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    rows, columns = (random.choice(range(3, size - 3), 3, replace=False).tolist() for size in shape)
    sizes, phases = (random.integers(40, 61, 3) / 1000).tolist(), random.integers(-17, 19, 3)
    return {
        "shape": shape,
        "corridors": corridors,
        "camera": np.linalg.solve(units, centres).round(2).tolist(),
        "stuck": [
            {"m": m, "n": n, "size": size, "degrees": 10 * int(phase)}
            for m, n, size, phase in zip(rows, columns, sizes, phases, strict=True)
        ],
    }


def measure_cut(weights: ndarray, corridor: Record, camera: list[float]) -> ndarray:
    """By how much a cut is over its ramp's and its sidelobes' limits, and off the camera."""
    unit = corridor["direction"] / np.hypot(*corridor["direction"])
    along = unit @ np.indices(weights.shape).reshape(2, -1) / 2
    field = np.exp(2j * np.pi * np.outer(np.sin(np.radians(THETA)), along)) @ weights.ravel()
    level, off = 20 * np.log10(np.abs(field)), np.abs(THETA).round(6)
    ramp = np.abs(level - corridor["slope"] * THETA)[off <= corridor["beam"]].max() - RAMP_DB
    sidelobes = level[off >= corridor["side"]].max() - SIDELOBE_DB
    return np.array([ramp, sidelobes, abs((weights.ravel() @ along).real - unit @ camera)])


def crossing(
    shape: list[int], corridors: list[Record], camera: list[float], stuck: list[Record]
) -> Design:
    def judge(weights: ndarray) -> list[Part]:
        if not abs(weights.sum()) > 1e-9 * np.abs(weights).max():
            raise Unfit("The field at the zenith is zero, and every level is counted from it.")
        weights = weights / weights.sum()
        misses = np.array([measure_cut(weights, corridor, camera) for corridor in corridors])
        faults = [
            f"In corridor {name}, {what} by {miss:.2f} dB."
            for name, row in zip("AB", misses, strict=True)
            for what, miss in zip(["the ramp misses", "the sidelobes miss"], row[:2], strict=True)
            if not miss <= 0
        ]
        advice = "Check each line on its own first: its spacing, its slope's sign and its N₁."
        parts = [Part(1, not faults, " ".join([*faults, advice]))]
        near = misses[:, :2].max(axis=1) <= NEAR_DB
        for name, counts, miss in zip("AB", near, misses[:, 2], strict=True):
            hint = f"is {miss:.2f} λ from the camera: try other sides for its roots, or another N₁."
            if not counts:
                hint = f"counts only when its level is within {NEAR_DB} dB of the limits."
            parts.append(Part(1, counts and miss <= CENTRE_MISS, f"{name}'s phase centre {hint}"))
        miss = max(
            abs(weights[s["m"], s["n"]] - s["size"] * np.exp(1j * np.radians(s["degrees"])))
            for s in stuck
        )
        hint = f"A stuck element is {miss:.4f} from its value: in (18), its weight is known."
        if miss <= STUCK_MISS:
            hint = f"The stuck elements count only when both levels are within {NEAR_DB} dB."
        return [*parts, Part(1, near.all() and miss <= STUCK_MISS, hint)]

    table = "\n            ".join(
        f"| {name} | ${tuple(c['direction'])}$ | ${c['slope']}$ | {c['beam']}° | {c['side']}° |"
        for name, c in zip("AB", corridors, strict=True)
    )
    values = ", ".join(
        rf"$w_{{{s['m']},{s['n']}}}={s['size']}\,e^{{j({s['degrees']}^\circ)}}$" for s in stuck
    )
    return Design(
        title="A panel above two corridors",
        prose=rf"""
            A panel of {shape[0]} rows and {shape[1]} columns hangs where two corridors cross. It
            finds a phone's angle from a ramp along each, as in step 1, and the rest of the sky is
            free. In each cut, $\theta$ runs from −90° to 90° and is positive towards $(p,q)$.
            The level must be within {RAMP_DB} dB of $s\,\theta$ for $|\theta|\le\theta_b$, and at
            most ${SIDELOBE_DB}$ dB for $|\theta|\ge\theta_s$.

            | Corridor | $(p,q)$ | Slope $s$, in dB a degree | $\theta_b$ | $\theta_s$ |
            |---|---|---|---|---|
            {table}

            The panel also watches the phase of a phone's signal, and compares what it learns with
            the picture from a camera at $(x,y)=({camera[0]},\ {camera[1]})$. So the signal should
            seem to be received at the camera. Near the zenith, a cut's phase changes like that of
            a single element at its *phase centre*,

            $$x'_c=\operatorname{{Re}}\frac{{\sum_i w_i\,x'_i}}{{\sum_i w_i}},$$

            where $x'=x\cos\varphi_c+y\sin\varphi_c$, as in (10), and $\varphi_c$ is the azimuth of
            $(p,q)$. Which of the lesson's choices changes a line's phase, but not its level? These
            two cuts meet only at the zenith and have no neighbours to agree with, so the rules of
            step 9 do not bind them.

            Last, three elements are stuck. On the scale where $F=1$ at the zenith, their weights
            are {values}.

            Leave the matrix `weights`. The marking divides it by its sum, so that the field at the
            zenith is 1, or 0 dB, and then samples each cut every 0.05°.

            | Demand | Marks |
            |---|---|
            | Both cuts' levels keep their limits | 1 |
            | A's phase centre is within {CENTRE_MISS} λ of the camera's $x'$ in that cut | 1 |
            | So is B's | 1 |
            | Each stuck weight is within {STUCK_MISS} of its value | 1 |

            A phase centre counts only if that cut's level misses neither limit by more than
            {NEAR_DB} dB, and the stuck weights only if that is true of both cuts. Ask the lesson's
            $\delta=0.1$ dB and $H=-30$ dB of each line, and choose $N_1$ yourself. More than one
            may keep the levels, but each offers different phase centres.
            """,
        variables=[Variable("weights", "the weight of each element [m, n]", tuple(shape))],
        solution=panel_weights,
        given={"shape": shape, "corridors": corridors, "camera": camera, "stuck": stuck},
        judge=judge,
    )


# 4. A third corridor


def third_corridor(shape: list[int], corridors: list[Record]) -> Written:
    directions = np.array([corridor["direction"] for corridor in corridors])
    slopes = [corridor["slope"] for corridor in corridors]
    azimuths = np.degrees(np.arctan2(directions[:, 1], directions[:, 0]))
    tilt = np.linalg.solve(directions / np.linalg.norm(directions, axis=1, keepdims=True), slopes)
    third = directions[0, ::-1]  # The other axis.
    counts = [len(shadow(shape, corridor["direction"])) for corridor in corridors]
    room = np.subtract(shape, np.abs(directions).sum(axis=0)[::-1])
    return Written(
        title="A third corridor",
        prose=rf"""
            The builders add a third corridor under the panel of problem 3, at the azimuth
            {90 * third[1]}°, and would like a ramp of any slope they choose along it. Suppose
            that the cuts at {azimuths[0]:g}° and {azimuths[1]:g}° pass through the zenith with
            slopes of exactly ${slopes[0]}$ and ${slopes[1]}$ dB a degree, and that none of the
            elements is stuck.

            **(a)** Differentiate $\ln F$ from (10) at $\theta=0$. Show that, for *any* weights with
            $F(0)\ne0$, the level's slope there is $s_x\cos\varphi_c+s_y\sin\varphi_c$. Give $s_x$
            and $s_y$ in terms of the weights, in dB a degree. (2 marks)

            **(b)** Find $s_x$, $s_y$ and the slope in the third corridor. (1 mark)

            **(c)** The builders design a line with another slope at the zenith all the same, and
            spread the three lines by (18). What will the residual show? Would a larger panel remove
            it? (1 mark)

            **(d)** Go back to the two corridors. How many equations has (18), and why is one of
            them redundant? Find how many independent ghosts the panel has from this count, and
            again from the number of positions in which the ghost of problem 1 fits on the panel.
            (1 mark)
            """,
        answer=rf"""
            **(a)** The derivative of $\sin\theta$ is 1 at the zenith, so there
            $\mathrm d\ln F/\mathrm d\theta=j2\pi\sum w_ix'_i/\sum w_i$. Write
            $\mu_x=\sum w_ix_i/\sum w_i$, and $\mu_y$ likewise. Since $x'$ is linear in $x$ and $y$,
            the derivative is $j2\pi(\mu_x\cos\varphi_c+\mu_y\sin\varphi_c)$. Its imaginary part
            gives the phase centre. The level is $(20/\ln10)\operatorname{{Re}}\ln F$, and a degree
            is $\pi/180$, so the level's slope has the stated form, with

            $$s_x=-\frac{{20}}{{\ln10}}\,\frac{{\pi}}{{180}}\,2\pi\operatorname{{Im}}\mu_x
            ={-20 / np.log(10) * np.pi**2 / 90:.4f}\operatorname{{Im}}\mu_x,$$

            and the same for $y$.

            **(b)** The two corridors give two linear equations, whose solution is
            $s_x={tilt[0]:.3f}$ and $s_y={tilt[1]:.3f}$. So the third corridor must have a slope of
            ${tilt @ third:.3f}$ dB a degree at the zenith.

            **(c)** By (a), no weights have those three lines as their shadows. So the residual is
            above zero, and least squares changes all three cuts to reach a compromise. The argument
            never used the panel's size, so no panel makes it zero: the lines contradict each other,
            however many unknowns there are. The lesson's slopes escape this, since they are all
            sliced from one plane.

            **(d)** The lines have {counts[0]} and {counts[1]} places, which makes {sum(counts)}
            equations. The equations of either line add up to $\sum w_i$, the field at the zenith,
            so one follows from the rest, and the rank is {sum(counts) - 1}. That leaves
            ${np.prod(shape)}-{sum(counts) - 1}={np.prod(shape) - sum(counts) + 1}$ weights free.
            The least ghost has {shape[0] - room[0] + 1} rows and {shape[1] - room[1] + 1} columns,
            so it fits in ${room[0]}\times{room[1]}$ positions, which gives the same
            **{room.prod()} ghosts**.
            """,
        rubric=[
            (1, "(a) The derivative of ln F is linear in cos φ and sin φ, whatever the weights."),
            (1, "(a) The slopes come from the imaginary parts (0.5), with the right factor (0.5)."),
            (0.5, f"(b) The plane's slopes are {tilt[0]:.3f} and {tilt[1]:.3f}."),
            (0.5, f"(b) The third corridor's is {tilt @ third:.3f}."),
            (1, "(c) The residual is not zero (0.5), whatever the panel's size (0.5)."),
            (0.5, f"(d) There are {sum(counts)} equations, and both lines add up to F(0)."),
            (0.5, f"(d) Both counts give {room.prod()} ghosts."),
        ],
    )
