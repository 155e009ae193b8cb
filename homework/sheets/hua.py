"""Homework on 05-hua: a lattice's scan range, and a radar whose elements share amplifiers."""

import inspect

import numpy as np
from numpy import ndarray

from labkit.methods.hua.paper import (
    aperture_currents,
    array_factor,
    circular_aperture,
    directions,
    fft_size,
    fold,
    lattice_basis,
    lattice_indices,
    overshoot,
    project,
    tighten,
)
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

AXIS = np.linspace(-1, 1, 801)
TOLERANCE_DB = 0.1
NEAR_DB = 2  # A design that misses a bound by less than this earns some of its marks.


def draw(random: np.random.Generator) -> Record:
    def hundredths(low: int, high: int) -> float:
        return int(random.integers(low, high + 1)) / 100

    heading = random.uniform(0, 2 * np.pi)
    beam = random.uniform(0.2, 0.32) * np.exp(1j * heading)
    mast = beam - random.uniform(0.45, 0.6) * np.exp(1j * (heading + random.uniform(-1, 1)))
    box = np.add.outer([mast.real, mast.imag], [-0.04, 0.04]).ravel()
    sidelobe_db = int(random.integers(-26, -23))
    return {
        "seed": int(random.integers(10**9)),
        "radar": {
            "steps": [hundredths(60, 65), hundredths(60, 65), int(random.integers(62, 77))],
            "diameter": int(random.integers(84, 90)) / 10,
            "rings": int(random.integers(6, 8)),
            "sectors": int(random.integers(12, 15)),
            "beam": [round(float(beam.real), 2), round(float(beam.imag), 2)],
            "edge": hundredths(23, 25),
            "box": box.round(2).tolist(),
            "limits": [sidelobe_db, sidelobe_db - 16],
        },
        "toy": {
            "u": [hundredths(30, 42), hundredths(85, 100)],
            "bound": hundredths(40, 55),
            "overshoot_db": int(random.integers(2, 7)),
        },
    }


def sheet(record: Record) -> Sheet:
    random = np.random.default_rng(record["seed"])
    return Sheet(
        title="Lattices and projections",
        lesson="05-hua",
        opening=r"""
            Most of a radar's cost lies behind its elements. Its designer saves once by spacing them
            as widely as the scan allows, and again by making several of them share an amplifier.
            This sheet puts a number on the first saving, and teaches the lesson's loop the second.
            Positions are in wavelengths, and the field is
            $F(u,v)=\sum_i w_i\,e^{j2\pi(x_iu+y_iv)}$.
            """,
        coding=(scan_range(random), subarrays(random)),
        design=shared_amplifiers(**record["radar"]),
        written=creeping(**record["toy"]),
    )


# 1. How far can it scan?


def scan_to(copy: float) -> float:
    """The worst azimuth leads straight away from the nearest copy, `copy` from the beam."""
    return float(np.degrees(np.arcsin(np.clip(copy - 1, 0, 1))))


def widest_scan(basis: ndarray) -> float:
    steps = np.mgrid[-12:13, -12:13].reshape(2, -1).T
    copies = steps @ np.linalg.inv(basis).T  # (16), at whole p and q
    return scan_to(np.sort(np.linalg.norm(copies, axis=1))[1])  # The first is the beam itself.


def scan_by_neighbours(basis: ndarray) -> float:
    b1, b2 = np.linalg.inv(basis).T
    return scan_to(np.linalg.norm([b1, b2, b1 + b2, b1 - b2], axis=1).min())


def scan_range(random: np.random.Generator) -> Coding:
    def lattice(d1: float, d2: float, angle_deg: float, added: int = 0) -> Arguments:
        basis = lattice_basis(d1, d2, angle_deg) * random.uniform(0.97, 1.03)
        return (np.array([[1, 0], [added, 1]]) @ basis,)

    return Coding(
        title="How far can it scan?",
        prose=r"""
            A lattice's steps $\mathbf d_1$ and $\mathbf d_2$ are the two rows of `basis`. Write
            `widest_scan(basis)`. It returns the largest angle from the zenith, in degrees, to which
            the beam can be steered in *every* azimuth before the peak of a grating lobe reaches the
            horizon. Return 90 if that never happens, and 0 if a grating lobe is visible with no
            steering at all. The angle must be right to within 0.05°.

            The rows need not be the shortest that describe their lattice: one may have had the
            other added to it up to five times.
            """,
        solution=widest_scan,
        example="widest_scan(np.array([[0.625, 0.0], [0.0, 0.5]]))",
        inputs=[
            lattice(0.45, 0.45, 90),
            lattice(0.5, 1.1, 90),
            lattice(0.58, 0.66, 90),
            lattice(0.68, 0.74, 70),
            lattice(0.8, 0.7, 105),
            lattice(0.7, 0.7, 45),
            lattice(0.6, 0.55, 90, added=3),
            lattice(0.75, 0.75, 60, added=5),
        ],
        hint="The copies of the beam stand at every whole p and q of (16), and move with it. Find "
        "the nearest copy, and steer straight away from it until it reaches the unit circle.",
        slips=[
            Slip(
                lambda basis: scan_to(np.linalg.norm(np.linalg.inv(basis), axis=0).min()),
                "You have tried only b₁ and b₂. A sum of whole multiples of them may be shorter.",
                marks=1.5,
            ),
            Slip(
                scan_by_neighbours,
                "You have tried only b₁, b₂ and b₁ ± b₂. That is enough for the shortest rows, but "
                "with longer ones the nearest copy has a larger p or q.",
                marks=2,
            ),
            Slip(
                lambda basis: np.radians(widest_scan(basis)),
                "This is the angle in radians. Return it in degrees.",
                marks=2,
            ),
            Slip(
                lambda basis: widest_scan(basis.T),
                "The reciprocal steps are the columns of the inverse of `basis`, not its rows.",
                marks=1.5,
            ),
            Slip(
                lambda basis: 90 - widest_scan(basis),
                "This is the angle from the horizon. From the zenith, the beam's |u₀| is sin θ.",
                marks=2,
            ),
        ],
        agree=lambda got, wanted, _: got.size == 1 and abs(got - wanted) <= 0.05,
    )


# 2. Project on subarrays


def group_means(values: ndarray, groups: ndarray) -> ndarray:
    """The one number for each group that is nearest to its members, in the sum of squares."""
    totals = np.bincount(groups, values.real) + 1j * np.bincount(groups, values.imag)
    return totals / np.bincount(groups)


def capped(gains: ndarray) -> ndarray:
    return gains / np.maximum(np.abs(gains), 1)


def nearest(weights: ndarray, groups: ndarray, phases: ndarray) -> ndarray:
    turn = np.exp(1j * phases)  # Turning a weight changes no distance.
    # A group's error grows as |gain − mean|², so the best gain in the disc is nearest to the mean.
    return capped(group_means(weights / turn, groups))[groups] * turn


def subarrays(random: np.random.Generator) -> Coding:
    def wired(sizes: list[int], largest: float, steering: float) -> Arguments:
        groups = random.permutation(np.repeat(range(len(sizes)), sizes))
        gains = np.linspace(0.3, largest, len(sizes)) * np.exp(7j * random.random(len(sizes)))
        scatter = 0.15 * np.exp(7j * random.random(len(groups)))
        phases = random.uniform(-steering, steering, len(groups))
        return (gains[groups] + scatter) * np.exp(1j * phases), groups, phases

    def means(weights: ndarray, groups: ndarray, phases: ndarray) -> ndarray:
        return group_means(weights * np.exp(-1j * phases), groups)[groups] * np.exp(1j * phases)

    return Coding(
        title="Project on subarrays",
        prose=r"""
            To save amplifiers, the elements are wired in groups, called *subarrays*. All the
            elements of a group share one complex gain, whose magnitude may not exceed 1. Each
            element keeps a phase shifter of its own, which steers the beam. So an element's weight
            is its group's gain times $e^{j\,\text{phase}}$, with a phase that is given.

            The lesson's loop can work with any set that it can project on. Write
            `nearest(weights, groups, phases)`, which returns the weights of that kind that are
            nearest to `weights`, in the sum of $|\Delta w|^2$. Each argument is an array with one
            entry for each element, and so is the result. `phases` is in radians, and `groups` holds
            each element's group: 0, 1, 2 and so on, with none left out. The groups differ in size.
            """,
        solution=nearest,
        example="nearest(np.array([0.2, 3.0, 0.6]), np.array([0, 1, 0]), np.zeros(3))",
        inputs=[
            wired([2, 3], 0.7, 0),
            wired([4, 1, 3], 0.8, 3),
            wired([3, 5, 2], 2, 0),
            wired([2, 6, 3, 4], 1.7, 3),
            wired([5, 1, 7, 2, 4], 3, 3),
            wired([6, 4, 9, 3, 5, 2], 1.4, 3),
        ],
        hint="Take each element's phase off first. Then find the one number that is nearest to a "
        "group's members, bring it into the unit disc as step 2 clips a sample, and put the phases "
        "back.",
        slips=[
            Slip(means, "The gains are right, except that some have a magnitude over 1.", marks=2),
            Slip(
                lambda *given: np.exp(1j * np.angle(means(*given))),
                "You have given every gain a magnitude of 1. Leave those that are under 1 alone.",
                marks=1.5,
            ),
            Slip(
                lambda weights, groups, phases: means(capped(weights), groups, phases),
                "You have limited each weight and then averaged. Two projections in turn need not "
                "give the nearest point: average first, and limit the gain.",
                marks=1.5,
            ),
            Slip(
                lambda weights, groups, phases: nearest(weights, groups, -phases),
                "The phases have the wrong sign. A weight is its gain times exp(+j·phase).",
                marks=2,
            ),
            Slip(
                lambda weights, groups, phases: (
                    nearest(weights, groups, phases) / np.exp(1j * phases)
                ),
                "These are each element's gain. Put its phase back on, to make its weight.",
                marks=2,
            ),
        ],
    )


# 3. A radar that shares its amplifiers


def wiring(positions: ndarray, rings: int, sectors: int) -> ndarray:
    """Each element's group. The face is cut like a dartboard, and empty patches get no number."""
    x, y = positions.T
    ring = np.floor(rings * np.hypot(x, y) / (np.hypot(x, y).max() + 0.001))
    sector = np.floor(sectors * (np.arctan2(y, x) + 0.1) / (2 * np.pi)) % sectors
    return np.unique(ring * sectors + sector, return_inverse=True)[1]


def group_gains(
    steps: list[float],
    diameter: float,
    rings: int,
    sectors: int,
    beam: list[float],
    edge: float,
    box: list[float],
    limits: list[int],
) -> ndarray:
    basis = lattice_basis(*steps)
    positions = circular_aperture(basis, diameter)
    indices, groups = lattice_indices(positions, basis), wiring(positions, rings, sectors)

    u, v = directions(basis, fft_size(indices), (beam[0], beam[1]))
    upper_db = np.where(np.hypot(u - beam[0], v - beam[1]) >= edge, limits[0], np.inf)
    upper_db[(box[0] <= u) & (u <= box[1]) & (box[2] <= v) & (v <= box[3])] = limits[1]
    lower, upper = tighten(*fold(u, v, np.zeros_like(u), 10 ** (upper_db / 20)), margin_db=0.5)

    gains, most = np.ones(groups.max() + 1), 2000
    for iteration in range(most):
        pattern = array_factor(indices, gains[groups] / gains[groups].sum(), upper.shape)
        if np.all(np.abs(pattern) <= upper):
            break
        moved = project(pattern, lower, upper, overshoot(iteration, most), zeta=0.5)
        # The currents carry no steering phase, so the nearest gain is simply their mean.
        gains = group_means(aperture_currents(indices, moved), groups)
    return gains / np.abs(gains).max()


def shared_amplifiers(
    steps: list[float],
    diameter: float,
    rings: int,
    sectors: int,
    beam: list[float],
    edge: float,
    box: list[float],
    limits: list[int],
) -> Design:
    positions = circular_aperture(lattice_basis(*steps), diameter)
    groups = wiring(positions, rings, sectors)
    count = int(groups.max()) + 1

    def judge(gains: ndarray) -> list[Part]:
        currents = gains[groups]
        if not abs(currents.sum()) > 1e-9 * np.abs(currents).max():
            raise Unfit("The field at the beam is zero, and every level is counted from it.")
        along_u = np.exp(2j * np.pi * np.outer(AXIS - beam[0], positions[:, 0]))
        along_v = np.exp(2j * np.pi * np.outer(AXIS - beam[1], positions[:, 1]))
        size = np.abs((along_u * currents / currents.sum()) @ along_v.T)
        u, v = np.meshgrid(AXIS.round(6), AXIS.round(6), indexing="ij")
        sky = (np.hypot(u - beam[0], v - beam[1]) >= edge) & (np.hypot(u, v) <= 1)
        quiet = (box[0] <= u) & (u <= box[1]) & (box[2] <= v) & (v <= box[3])
        lobes, mast = 20 * np.log10([size[sky].max(), size[quiet].max()]) - limits
        advice = "Project on the groups in every iteration, and use step 9's safeguards."
        if not lobes <= NEAR_DB:
            raise Unfit(
                f"The sidelobes are {lobes:.2f} dB too high, and must be within {NEAR_DB} dB of "
                f"their bound for any mark. {advice}"
            )
        return [
            Part(
                1,
                lobes <= TOLERANCE_DB,
                f"The sidelobes are {lobes:.2f} dB too high: do they peak between your samples?",
            ),
            Part(
                2,
                mast <= NEAR_DB,
                "Averaging a finished design fills its null in. Are the groups inside your loop, "
                "and is the mask read at directions counted from the beam?",
            ),
            Part(
                1,
                mast <= TOLERANCE_DB,
                f"The level towards the mast is {mast:.2f} dB too high. Step 9 shows how to hold "
                "the edges of a box.",
            ),
        ]

    return Design(
        title="A radar that shares its amplifiers",
        prose=rf"""
            A radar's face has {len(positions)} elements on a skewed lattice, but only {count}
            amplifiers. It is divided like a dartboard, and each patch is one subarray of problem 2.
            The cell below builds its `basis`, `positions` and `groups`. The phase shifters steer
            the beam to $\mathbf u_0=({beam[0]},\ {beam[1]})$, so that element $i$ has the weight

            $$w_i=\text{{gains}}[\text{{groups}}_i]\;e^{{-j2\pi\,\mathbf u_0\cdot\mathbf r_i}}.$$

            The sidelobes must be at most **−{-limits[0]} dB** in every visible direction that is
            {edge} or more from $\mathbf u_0$ in the $(u,v)$ plane. A radio mast stands in the box
            ${box[0]}\le u\le{box[1]}$, ${box[2]}\le v\le{box[3]}$, where the level must be at most
            **−{-limits[1]} dB**. A `Spec` cannot say that elements share a gain, but the lesson's
            loop can be taught to. Allow it 2000 iterations or more.

            Leave `gains`, with one complex number for each group, in the order of the groups'
            numbers. Levels are counted from the field at $\mathbf u_0$, so the gains may have any
            scale, and you can forget problem 2's limit of 1. The marking sums the field in the
            same $801\times801$ directions as `worst_miss`.

            | Demand | Marks |
            |---|---|
            | The sidelobes are at most {TOLERANCE_DB} dB over their bound | 1 |
            | The box is at most {NEAR_DB} dB over its bound | 2 |
            | The box is at most {TOLERANCE_DB} dB over its bound | 1 more |

            A design earns nothing if its sidelobes are more than {NEAR_DB} dB over their bound.
            """,
        variables=[Variable("gains", "one complex gain for each group", (count,))],
        solution=group_gains,
        given={
            "steps": steps,
            "diameter": diameter,
            "rings": rings,
            "sectors": sectors,
            "beam": beam,
            "edge": edge,
            "box": box,
            "limits": limits,
        },
        judge=judge,
        starter="from numpy import ndarray\n\n"
        "from labkit.methods.hua.paper import circular_aperture, lattice_basis\n\n\n"
        f"{inspect.getsource(wiring)}\n\n"
        f"basis = lattice_basis{tuple(steps)}\n"
        f"positions = circular_aperture(basis, {diameter})\n"
        f"groups = wiring(positions, rings={rings}, sectors={sectors})",
    )


# 4. Why plain projection creeps


def creeping(u: list[float], bound: float, overshoot_db: int) -> Written:
    a1, a2 = -2 * (1 - np.cos(np.pi * np.array(u)))
    kept = a2**2 / (a1**2 + a2**2)
    close, target = bound * 10 ** (0.01 / 20), bound * 10 ** (-overshoot_db / 20)
    plain = int(np.ceil(np.log((close - bound) / (1 - bound)) / np.log(kept)))
    pushed = int(np.ceil(np.log((bound - target) / (1 - target)) / np.log(kept)))
    current = (bound - 1) / a1
    return Written(
        title="Why plain projection creeps",
        prose=rf"""
            Step 1 watched the loop creep, and here you will predict how slowly. Three elements
            have $F(u)=1-2I_1(1-\cos\pi u)$, and we keep the two samples $F_1=F({u[0]:g})$ and
            $F_2=F({u[1]:g})$. The mask asks for $|F_1|\le{bound}$, and leaves $F_2$ free. The loop
            starts from $I_1=0$.

            **(a)** A round trip moves $F_1$ to a target $T$, and then projects on the array's line.
            Show that this multiplies $F_1-T$ by a constant $r$, and find $r$. Why does $F_2$ slow
            the loop, although it has no bound?

            **(b)** With plain clipping, how many round trips bring $F_1$ within 0.01 dB of its
            bound? When does it get inside?

            **(c)** Now hold the overshoot of (13) at {overshoot_db} dB. After how many round trips
            is $F_1$ inside?

            **(d)** Add the bound $|F_2|\le M_2$. Find the least $M_2$ for which the two sets meet.
            With an $M_2$ just above that in mind, explain why (13) lets the overshoot fade.
            """,
        answer=rf"""
            **(a)** The line is $F_k=1+I_1a_k$, with $a_1={a1:.4f}$ and $a_2={a2:.4f}$. Clipping
            moves the point by $(T-F_1,\ 0)$. Only the part along the line survives the projection,
            so $I_1$ changes by $a_1(T-F_1)/(a_1^2+a_2^2)$, and $F_1$ by $a_1$ times that. Hence

            $$F_1'-T=r\,(F_1-T),\qquad r=\frac{{a_2^2}}{{a_1^2+a_2^2}}={kept:.4f}.$$

            Clipping leaves $F_2$ where it was, and the projection takes that as a wish to stay
            there. So every sample that obeys the mask resists the few that do not.

            **(b)** Here $T={bound}$, and $F_1-T={1 - bound:.2f}\,r^n$ after $n$ round trips. An
            excess of 0.01 dB is {close - bound:.6f}, so
            $n\ge\ln({close - bound:.6f}/{1 - bound:.2f})/\ln r$, which takes
            **{plain} round trips**. The excess is never zero, so $F_1$ never gets inside.

            **(c)** Now $T={target:.4f}$. The rate is the same, but $F_1$ crosses the bound on its
            way to $T$, as soon as $(1-T)\,r^n\le{bound}-T$. That takes **{pushed} round trips**.

            **(d)** $F_1$ needs $I_1\ge{current:.4f}$, where $F_2={1 + current * a2:.4f}$, and a
            larger $I_1$ only takes $F_2$ further below zero. So the least $M_2$ is
            **{-1 - current * a2:.3f}**. Just above it, only a very short piece of the line lies in
            the box. With a fixed overshoot the steps do not shrink near that piece, so the loop can
            jump over it, be pushed back by the other bound, and jump over it again. As the
            overshoot fades, the steps shorten, until one of them lands inside or the loop closes in
            as it did in (b).
            """,
        rubric=[
            (1, "(a) Derives the recurrence from the projection, with the right value of r."),
            (0.5, "(a) A sample that is left alone asks to stay where it is."),
            (1, "(b) The count, to within one (0.5), and that it never gets inside (0.5)."),
            (1, "(c) The target (0.5), and the count, to within one (0.5)."),
            (0.5, "(d) The least M₂."),
            (1, "(d) A fixed overshoot can jump across a narrow overlap, so it must shrink."),
        ],
    )
