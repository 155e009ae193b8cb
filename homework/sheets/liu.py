"""Homework on 01-liu: the pencil turned round, a choice of flips, and a drop-in antenna."""

import numpy as np
from numpy import ndarray

from labkit.methods.liu.paper import data_matrix, field, fit_weights, pencil_poles, pole_positions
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
    same_but_for_phase,
)

FINE = np.linspace(-1, 1, 8001)
NEAR_DB = 2  # A design that misses the sector's limit by more than this earns nothing.


def draw(random: np.random.Generator) -> Record:
    return {
        "seed": int(random.integers(10**9)),
        "radar": draw_radar(random),
        "pair": {
            "ratio": int(random.integers(20, 81)) / 100,
            "scale": int(random.integers(2, 6)),
            "degrees": 5 * int(random.integers(3, 34)),
        },
    }


def sheet(record: Record) -> Sheet:
    random = np.random.default_rng(record["seed"])
    return Sheet(
        title="Roots and pencils",
        lesson="01-liu",
        opening=r"""
            A harbour has antennas that listen for ships, and a radar that watches them. This sheet
            puts the lesson's two tools, root flips and the matrix pencil, to work on them.
            Positions are in wavelengths, and the field is $F(u)=\sum_n w_n e^{j2\pi x_n u}$.
            """,
        coding=(transmitters(random), end_feed(random)),
        design=drop_in(**record["radar"]),
        written=by_hand(**record["pair"]),
    )


# 1. Find the transmitters


def directions(y: ndarray) -> ndarray:
    hankel = np.lib.stride_tricks.sliding_window_view(y, len(y) // 2 + 1)
    _, values, rows = np.linalg.svd(hankel)
    signal = rows[: np.sum(values > 1e-7 * values[0])].T  # The rank counts the waves.
    shift = np.linalg.lstsq(signal[:-1], signal[1:])[0]
    return np.angle(np.linalg.eigvals(shift)) / np.pi


def same_directions(got: ndarray, wanted: ndarray, arguments: Arguments) -> bool:
    got = np.ravel(got)
    return len(got) == len(wanted) and np.allclose(np.sort(got), np.sort(wanted), atol=1e-4)


def transmitters(random: np.random.Generator) -> Coding:
    def received(size: int, u: list[float]) -> Arguments:
        a = random.uniform(0.5, 2, len(u)) * np.exp(2j * np.pi * random.random(len(u)))
        moved = np.add(u, random.uniform(-0.04, 0.04))
        return (field(moved, a, np.arange(size) / 2) + 1e-11 * random.normal(size=size),)

    return Coding(
        title="Find the transmitters",
        prose=r"""
            The harbour finds the bearing of each ship's radio with a line of receiving elements.
            The pencil found positions from samples of a pattern, and the same algebra finds
            directions from the signals at an array. Elements at $x_n=n/2$, for $n=0,\dots,N-1$,
            receive $K$ plane waves, so that element $n$ sees

            $$y_n=\sum_{k=1}^{K} a_k\,e^{j\pi n u_k}.$$

            Write `directions(y)`, which returns the $u_k$ in any order, each to within $10^{-4}$.
            You are not told $K$. It is at most $N/3$, every $|a_k|$ lies between 0.5 and 2, the
            directions are at least 0.05 apart within $|u|<0.95$, and the noise is below $10^{-9}$.
            Two of them may well lie within one beamwidth, where the peaks of an FFT merge.
            """,
        solution=directions,
        example="directions(np.exp(1j * np.pi * np.outer(np.arange(12), [-0.3, 0.4])) @ [1, 1j])",
        inputs=[
            received(9, [0.7]),
            received(16, [0.1, 0.16]),
            received(12, [-0.8, 0.5]),
            received(10, [-0.5, 0.15, 0.6]),
            received(15, [-0.7, -0.62, 0.2, 0.85]),
            received(21, [-0.9, -0.2, 0.3, 0.36, 0.8]),
        ],
        hint="Slide a window along y as in step 5. The number of singular values above the noise "
        "is K, and each pole is exp(jπu). Set the threshold yourself: by default, "
        "np.linalg.matrix_rank counts the noise too.",
        slips=[
            Slip(
                lambda y: -directions(y),
                "Every direction has the wrong sign. Either the singular vectors were conjugated, "
                "or the two shifted copies changed places.",
                marks=2,
            ),
            Slip(
                lambda y: directions(y) / 2,
                "Every direction is half of what it should be. The elements are half a wavelength "
                "apart, so a pole's angle is πu, not 2πu.",
                marks=2,
            ),
            Slip(
                lambda y: np.pi * directions(y),
                "These are the poles' angles. Each angle is πu.",
                marks=2,
            ),
        ],
        agree=same_directions,
    )


# 2. Feed the first element hardest


def front_loaded(weights: ndarray) -> ndarray:
    roots = np.roots(weights[::-1]).astype(complex)
    inside = np.abs(roots) < 1
    roots[inside] = 1 / roots[inside].conj()  # Each such flip divides the first weight by |α|.
    flipped = np.poly(roots)[::-1]
    return flipped * np.linalg.norm(weights) / np.linalg.norm(flipped)  # Σ|w|² is the mean power.


def without_conjugate(weights: ndarray) -> ndarray:
    roots = np.roots(weights[::-1])
    flipped = np.poly(np.where(np.abs(roots) < 1, 1 / roots, roots))[::-1]
    return flipped * np.linalg.norm(weights) / np.linalg.norm(flipped)


def end_feed(random: np.random.Generator) -> Coding:
    def line(size: int) -> Arguments:
        radii = random.uniform(1.2, 2, size - 1) ** np.resize([-1, 1], size - 1)
        roots = radii * np.exp(2j * np.pi * random.random(size - 1))
        return (random.uniform(1.5, 3) * np.poly(roots)[::-1],)

    def scaled(size: str) -> Slip:
        def function(weights: ndarray) -> ndarray:
            best = front_loaded(weights)
            return best / (np.abs(best[-1]) if size == "last" else np.abs(best).max())

        hint = f"The roots are right, but you have scaled the {size} weight to 1. The pattern must "
        return Slip(function, hint + "keep its scale, and so must the sum of |w|².", marks=2)

    return Coding(
        title="Feed the first element hardest",
        prose=r"""
            A line that is fed from one end loses power along its length, so it helps if the first
            elements take the most. Write `front_loaded(weights)` for an equally spaced line with
            complex weights. Among all the weights, as many as before, that give the same $|F|$ at
            the same scale for every $\psi$, it returns those whose first weight has the largest
            magnitude. A common phase does not matter.

            Start from the product of a polynomial's roots: what does flipping one root do to the
            first weight, once the scale is restored?
            """,
        solution=front_loaded,
        example="front_loaded(np.array([2.0, 5.0, 2.0]))",
        inputs=[line(size) for size in (3, 4, 5, 6, 8, 9)],
        hint="The first weight is the polynomial's constant term, and np.roots wants the highest "
        "power first. Flip each root that makes that term larger, and restore the scale.",
        slips=[
            Slip(
                lambda weights: front_loaded(weights)[::-1].conj(),
                "The pattern is right, but this loads the last element. Flip the other roots.",
                marks=1.5,
            ),
            Slip(
                without_conjugate,
                "The mirror image of a root α is 1/α*, at the same angle. You have taken 1/α.",
                marks=1.5,
            ),
            scaled("last"),
            scaled("largest"),
        ],
        agree=same_but_for_phase,
    )


# 3. A drop-in antenna


def old_field(amplitudes: list[float], degrees: list[float], u: ndarray) -> ndarray:
    positions = (np.arange(len(amplitudes)) - (len(amplitudes) - 1) / 2) / 2
    return field(positions, np.array(amplitudes) * np.exp(1j * np.radians(degrees)), u)


def replacement(
    amplitudes: list[float], degrees: list[float], count: int, land: float
) -> tuple[ndarray, ndarray]:
    n = 2 * len(amplitudes)
    grid = np.arange(-n, n + 1) / n
    target = old_field(amplitudes, degrees, grid)  # (11)
    rows = np.linalg.svd(data_matrix(target, n), full_matrices=False)[2]  # (12), with L = N
    positions = pole_positions(pencil_poles(rows[:count].T), 1 / n)
    # The land is allowed far less error than the rest, so there the error must count for more.
    importance = np.where(grid <= land, 60.0, 1.0)
    return positions, fit_weights(positions, grid, target, importance)


def worst_levels(
    new: ndarray, old: ndarray, sector: list[float], land: float, sea: float
) -> ndarray:
    """From fields on the fine grid: the error in the sector, and the levels over land and sea."""
    error = (new - old)[(sector[0] <= FINE) & (sector[1] >= FINE)]
    worst = [np.abs(part).max() for part in (error, new[land >= FINE], new[sea <= FINE])]
    return 20 * np.log10(np.divide(worst, np.abs(old).max()))


def draw_radar(random: np.random.Generator) -> Record:
    """An old antenna whose beam is widened by a curved phase, and limits that the pencil keeps."""
    size = int(random.integers(20, 27))
    across = np.linspace(-1, 1, size)
    taper = np.kaiser(size, random.uniform(5.8, 6.4)).round(3).tolist()
    curve = random.choice([-1, 1]) * random.uniform(2.7, 3.9) * across**2
    tilt = random.uniform(-0.06, 0.12) * np.pi * (size - 1) / 2 * across
    degrees = np.angle(np.exp(1j * (curve - tilt)), deg=True).round(1).tolist()
    old = old_field(taper, degrees, FINE)
    level = 20 * np.log10(np.abs(old) / np.abs(old).max())
    sector = FINE[level > -6][[0, -1]].round(2) + 0.0  # Adding zero turns -0.0 into 0.0.
    land = round(float(FINE[level > -40][0]) - 0.01, 2)
    sea = round(float(FINE[level > -25][-1]) + 0.05, 2)
    for count in range(size // 2, size):
        new = field(*replacement(taper, degrees, count, land), FINE)
        if (levels := worst_levels(new, old, list(sector), land, sea))[0] < -24:
            break
    return {
        "amplitudes": taper,
        "degrees": degrees,
        "count": count,  # With one to spare, the old spacing can sometimes pass too.
        "sector": sector.tolist(),
        "land": land,
        "sea": sea,
        "limits": [int(limit) for limit in np.maximum(np.ceil(levels + 1), [-26, -38, -20])],
    }


def drop_in(
    amplitudes: list[float],
    degrees: list[float],
    count: int,
    sector: list[float],
    land: float,
    sea: float,
    limits: list[int],
) -> Design:
    most = limits[0] + NEAR_DB

    def judge(positions: ndarray, weights: ndarray) -> list[Part]:
        if len(positions) > count:
            raise Unfit(f"You have used {len(positions)} elements, and there are {count} channels.")
        if (gap := np.diff(np.sort(positions)).min(initial=1)) < 0.4:
            raise Unfit(f"Two elements are {gap:.2f} wavelengths apart, and need 0.4.")
        new, old = field(positions, weights, FINE), old_field(amplitudes, degrees, FINE)
        levels = worst_levels(new, old, sector, land, sea)
        if not levels[0] <= most:
            raise Unfit(
                f"The error in the sector reaches {levels[0]:.1f} dB, and must be under {most} dB "
                "for any mark. Imitate the old field itself, with its phase and scale, and let the "
                "pencil place the elements: steps 5 to 7, with L near N."
            )
        demands = [
            (1, "The error in the sector", "Try L near N, or let the land count for less."),
            (2, "The level over land", "In (15), the land's error must count for much more."),
            (1, "The level over the open sea", "In (15), let the land count for less."),
        ]
        return [
            Part(marks, level <= limit, f"{what} is {level - limit:.2f} dB too high. {advice}")
            for (marks, what, advice), level, limit in zip(demands, levels, limits, strict=True)
        ]

    return Design(
        title="A drop-in antenna",
        prose=rf"""
            The radar's antenna is worn out. It has {len(amplitudes)} elements, half a wavelength
            apart and centred on the origin. Their amplitudes and phases are in the cell below, in
            order of rising $x$. The new electronics has only **{count} channels**, one for each
            element. The radar measures bearings by comparing this antenna's signal with another's,
            so the new antenna must copy the old *field* $F_\text{{old}}$ across the sector, in
            phase as well as in size. A mask on the power cannot ask for that.

            Design the replacement by steps 5 to 7 of the lesson, and measure it: you may have to
            try a few values of $L$ and $\mathbf W$. Every level below is in dB from the peak of
            $|F_\text{{old}}|$, and is checked on 8001 directions, with no further tolerance.
            The error is $|F-F_\text{{old}}|$.

            | Where | What | At most | Marks |
            |---|---|---|---|
            | The sector, ${sector[0]}\le u\le{sector[1]}$ | The error | ${limits[0]}$ dB | 1 |
            | The land, $u\le{land}$ | $\lvert F\rvert$ | ${limits[1]}$ dB | 2 |
            | The open sea, $u\ge{sea}$ | $\lvert F\rvert$ | ${limits[2]}$ dB | 1 |

            A design earns nothing if it has more than {count} elements, if two are closer than 0.4
            wavelengths, or if its error in the sector is above ${most}$ dB.
            """,
        variables=[
            Variable("positions", "each element's position, in wavelengths", real=True),
            Variable("weights", "each element's complex weight"),
        ],
        solution=replacement,
        given={"amplitudes": amplitudes, "degrees": degrees, "count": count, "land": land},
        judge=judge,
        starter=f"amplitudes = {amplitudes}\ndegrees = {degrees}",
    )


# 4. Two elements by hand


def by_hand(ratio: float, scale: int, degrees: int) -> Written:
    mean, swing = scale**2 * (1 + ratio**2), 2 * scale**2 * ratio
    small, turn, back = scale * ratio, rf"e^{{j{degrees}^\circ}}", rf"e^{{-j{degrees}^\circ}}"
    return Written(
        title="Two elements, by hand",
        prose=rf"""
            A beacon on the harbour wall has two elements, so that $F=w_0+w_1z$ with
            $z=e^{{j\psi}}$. It must radiate the power

            $$P(\psi)={mean:g}+{swing:g}\cos(\psi-{degrees}^\circ).$$

            **(a)** Find $D_{{-1}}$, $D_0$ and $D_1$, and from them the two roots of $\Psi(z)$. How
            are the roots related, and why must they be?

            **(b)** Derive both pairs of weights that radiate $P$, taking $w_0$ real and positive.

            **(c)** Average your two pairs of weights. Does the result radiate $P$? Use it to
            explain why the lesson fits a mask in power, and not in field.

            **(d)** The cosine's factor is raised from {swing:g} until it passes {mean:g}. What do
            the roots do, and which constraint in `fit_power` guards against the outcome?
            """,
        answer=rf"""
            **(a)** Write the cosine as two exponentials. Then $D_0={mean:g}$ and
            $D_{{-1}}=D_1^*={swing / 2:g}\,{turn}$. Put $z=s\,{turn}$, and $z\Psi(z)=0$ becomes
            ${swing / 2:g}s^2+{mean:g}s+{swing / 2:g}=0$. So the roots are $-{ratio:g}\,{turn}$ and
            $-{1 / ratio:.4g}\,{turn}$. They are mirror images in the unit circle, since $P$ is
            real, which makes $D_{{-p}}=D_p^*$ and $\Psi(1/z^*)=\Psi(z)^*$.

            **(b)** Take one root $\alpha$, so that $F=c(z-\alpha)$. The mean power is
            $|c|^2(1+|\alpha|^2)=D_0$, which fixes $|c|$. The inner root gives $w_0={small:g}$ and
            $w_1={scale}\,{back}$. The outer gives $w_0={scale}$ and $w_1={small:g}\,{back}$.

            **(c)** The average has two equal amplitudes of {(scale + small) / 2:g}. It has a null
            at $\psi={degrees - 180}^\circ$, where $P$ is {mean - swing:g}. So two fields can both
            keep a lower bound that their average breaks: the bound is not convex in the weights.
            The average of two powers keeps every bound that both do, since the bounds are linear
            in $P$.

            **(d)** The roots move along their ray towards each other, and meet on the unit circle
            when the factor is {mean:g}, which makes a null. Then they part along the circle, and
            $P$ is negative between them. They are no longer each other's mirror images, and no
            array has that power. The constraint $P\ge0$ all round the circle rules this out.
            """,
        rubric=[
            (1, "(a) The three coefficients and both roots."),
            (0.5, "(a) The roots are mirror images because the power is real."),
            (1.5, "(b) Both pairs of weights (1), at the right scale (0.5)."),
            (
                1,
                "(c) The average has a null, so a lower bound is convex in power and not in field.",
            ),
            (1, "(d) The roots meet on the circle and part along it; names the bound P ≥ 0."),
        ],
    )
