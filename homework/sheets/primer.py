"""The primer's homework: a focus, a moved null, nulls from positions alone, and beam squint."""

import itertools
from functools import partial

import numpy as np

import labkit as lk
from marking.problems import (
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
    same_but_for_scale,
)

NULL_DB = -70
LEAST_GAP = 0.5
EDGE_DEG = 12  # From broadside to where the sidelobes begin.
LIGHT = 299.79  # In millimetres a nanosecond, so that LIGHT / GHz is a wavelength in mm.


def draw(random: np.random.Generator) -> Record:
    ghz = round(random.uniform(5, 11), 1)
    return {
        "seed": int(random.integers(2**31)),
        **draw_mast(random),
        "ghz": ghz,
        "spacing_mm": round(random.uniform(0.52, 0.58) * LIGHT / ghz, 1),
        "elements": int(random.integers(24, 49)),
        "beam_deg": int(random.integers(55, 69)),
    }


def draw_mast(random: np.random.Generator) -> Record:
    """Stations for which the least shifts cannot be built, and a larger choice has a good beam."""
    while True:
        angles = random.uniform([28, 48, 66], [46, 64, 72])
        stations = np.sort(np.where(random.random(3) < 0.5, angles, 180 - angles)).round(1)
        least = 0.5 / np.abs(np.cos(np.radians(stations)))
        if np.diff(places(least)).min() > LEAST_GAP - 0.1:
            continue
        x = places(quiet_shifts(stations.tolist(), 7))
        lobes = highest_level(x)
        if np.diff(x).min() > LEAST_GAP + 0.02 and np.ptp(x) < 7 and lobes < -9:
            return {
                "stations_deg": stations.tolist(),
                "length": float(np.ceil(2 * np.ptp(x) + 0.5) / 2),
                "sidelobe_db": float(np.ceil(2 * lobes + 0.5) / 2),
            }


def sheet(record: Record) -> Sheet:
    random = np.random.default_rng(record["seed"])
    return Sheet(
        title="Waves, nulls and beams",
        lesson="00-primer",
        opening=r"""
            One row of antennas can charge a sensor across a room, shut out a jammer, or spare the
            neighbours of a radio link. Each is a matter of making waves arrive in step, or out of
            step, in the right place. This sheet asks you to do all three, and then to find out
            what happens to a beam when the frequency changes.

            The conventions are the primer's. The elements are isotropic and lie along $x$, lengths
            are in wavelengths, and $\theta$ is measured from the axis. The array factor is
            $F(u)=\sum_n w_n\,e^{+j2\pi x_nu}$, with $u=\cos\theta$.
            """,
        coding=(focus_problem(random), null_problem(random)),
        design=mast_problem(record),
        written=squint_problem(record),
    )


def focus(x: np.ndarray, r: float, theta_deg: float) -> np.ndarray:
    theta = np.radians(theta_deg)
    distances = np.hypot(r * np.cos(theta) - x, r * np.sin(theta))
    # The path multiplies a wave by exp(-j2πR), and the weight undoes that.
    return np.exp(2j * np.pi * distances)


def focus_by_series(x: np.ndarray, r: float, theta_deg: float) -> np.ndarray:
    u = np.cos(np.radians(theta_deg))
    return np.exp(2j * np.pi * (-x * u + x**2 * (1 - u**2) / (2 * r)))


def focus_problem(random: np.random.Generator) -> Coding:
    inputs = []
    for n, theta in zip((4, 6, 7, 9, 12, 16), (90, 35, 60, 75, 110, 140), strict=True):
        x = np.cumsum(random.uniform(0.4, 0.8, n))
        r = round(random.uniform(0.6, 1.2) * n, 1)
        inputs.append(((x - x.mean()).round(2), r, theta + int(random.integers(-8, 9))))
    return Coding(
        title="A focus in the near field",
        prose=r"""
            A row of antennas on a wall charges a sensor in the same room. The sensor is much
            closer than $2D^2$, so the rays to it are not parallel, and steering a beam towards it
            does not bring the waves into step there.

            Write `focus(x, r, theta_deg)`. The elements stand at the positions in the array `x`,
            and the sensor is at the point $(r\cos\theta,\ r\sin\theta)$, with $\theta$ in degrees.
            Return one weight of amplitude 1 for each element, such that all the waves reach the
            sensor exactly in step. Any common phase will do.
            """,
        solution=focus,
        example="focus(np.array([-1.0, 0.0, 1.0]), 2.0, 60)",
        inputs=inputs,
        agree=same_but_for_phase,
        hint="Find each element's exact distance R from the sensor. Its wave arrives multiplied by "
        "exp(−j2πR), and a weight of amplitude 1 must undo that phase.",
        slips=[
            Slip(
                lambda *given: focus(*given).conj(),
                "Your phases have the wrong sign. A distant element must be fed early, not late.",
                1.5,
            ),
            Slip(
                lambda x, r, theta: focus(x, r, np.degrees(theta)),
                "The angle is in degrees, but numpy's cosine and sine take radians.",
                1.5,
            ),
            Slip(
                focus_by_series,
                "You used the series for the distance, which fails this close. Use Pythagoras.",
                2,
            ),
            Slip(
                lambda x, r, theta: focus_by_series(x, np.inf, theta),
                "That steers a beam to the far field. The sensor is near, so r must come into it.",
                0,
            ),
        ],
    )


def move_null(weights: np.ndarray, d: float, theta_deg: float) -> np.ndarray:
    jammer = np.exp(2j * np.pi * d * np.cos(np.radians(theta_deg)))
    roots = lk.weights_to_roots(weights)
    roots[np.argmin(np.abs(roots - jammer))] = jammer
    return lk.roots_to_weights(roots)


def add_null(weights: np.ndarray, d: float, theta_deg: float) -> np.ndarray:
    return np.convolve(weights, [-np.exp(2j * np.pi * d * np.cos(np.radians(theta_deg))), 1])


def move_by_angle(weights: np.ndarray, d: float, theta_deg: float) -> np.ndarray:
    jammer = np.exp(2j * np.pi * d * np.cos(np.radians(theta_deg)))
    roots = lk.weights_to_roots(weights)
    roots[np.argmin(np.abs(np.angle(roots / jammer)))] = jammer
    return lk.roots_to_weights(roots)


def null_problem(random: np.random.Generator) -> Coding:
    inputs = []
    for n, d in zip((5, 6, 8, 9, 11, 12), (0.5, 0.4, 0.6, 0.45, 0.55, 0.65), strict=True):
        steering = np.exp(-2j * np.pi * d * np.arange(n) * random.uniform(-0.2, 0.2))
        theta = random.uniform(25, 55) if n % 2 else random.uniform(125, 155)
        inputs.append(((random.uniform(0.6, 1, n) * steering).round(3), d, round(theta, 1)))
    # Here the root that lies in the jammer's direction is far inside, and another is nearer.
    theta = round(random.uniform(35, 55), 1)
    roots = np.exp(1j * (np.pi * np.cos(np.radians(theta)) + np.array([0, 0.3, 1.5, 2.7])))
    inputs.append((lk.roots_to_weights(roots * [0.4, 1, 1, 1]).round(3), 0.5, theta))
    return Coding(
        title="A jammer switches on",
        prose=r"""
            A radar is working well when a jammer appears in one of its sidelobes. There is no
            spare element, so there is no spare root on Schelkunoff's circle. We must move one,
            and the pattern changes little if we take the one that has least far to go.

            Write `move_null(weights, d, theta_deg)`. Element $n$ stands at $x_n=nd$, and has the
            complex weight `weights[n]`. Find the point of the unit circle that belongs to the
            jammer's direction, `theta_deg` degrees. Move the root that is nearest to that point,
            in the complex plane, onto it, and leave the other roots where they are. Return the new
            weights, with any common factor: to compare yours with the example's, divide each list
            by its first weight. You may use `lk.weights_to_roots` and `lk.roots_to_weights`.
            """,
        solution=move_null,
        example="move_null(np.array([1.0, 1.0, 1.0, 1.0]), 0.5, 50)",
        inputs=inputs,
        agree=same_but_for_scale,
        hint="The jammer's point is z = exp(j2πd cos θ). Replace the root with the least "
        "|root − z|, and check with lk.field that the new weights have a null there. Both np.roots "
        "and np.poly put the highest power first, and the weights put it last.",
        slips=[
            Slip(
                lambda weights, d, theta: move_null(weights, d, 180 - theta),
                "Your null is at 180° − θ. Check the sign in z = exp(+jψ). If you used np.roots "
                "and np.poly, they put the highest power first, and the weights put it last.",
                1.5,
            ),
            Slip(
                lambda *given: move_null(*given)[::-1],
                "Your weights are in reverse order: the first is the coefficient of z⁰.",
                2,
            ),
            Slip(
                lambda weights, d, theta: move_null(weights, 0.5, theta),
                "You took the spacing to be half a wavelength. In general ψ = 2πd cos θ.",
                1.5,
            ),
            Slip(move_by_angle, "You took the root nearest in angle. Take the least |root − z|."),
            Slip(add_null, "You added a root, which needs one more element. Move one instead."),
        ],
    )


def places(shifts: np.ndarray) -> np.ndarray:
    a, b, c = shifts
    return np.sort([0, a, b, a + b, c, a + c, b + c, a + b + c])


def levels(x: np.ndarray, theta_deg: np.ndarray) -> np.ndarray:
    """The levels of equally fed elements, in dB from their beam at broadside."""
    field = np.exp(2j * np.pi * np.outer(np.cos(np.radians(theta_deg)), x)).mean(axis=1)
    return 20 * np.log10(np.abs(field) + 1e-15)


def highest_level(x: np.ndarray) -> float:
    """Outside the beam. Real weights give a symmetric pattern, so one side is enough."""
    return levels(x, np.linspace(0, 90 - EDGE_DEG, 2001)).max()


def quiet_shifts(stations_deg: list[float], length: float) -> np.ndarray:
    # F is the product of three pairs' patterns, so each pair can look after one station. A pair is
    # silent where its two paths differ by an odd number of half wavelengths.
    least = 0.5 / np.abs(np.cos(np.radians(stations_deg)))
    choices = [least * odd for odd in itertools.product([1, 3, 5, 7, 9], repeat=3)]
    fit = [s for s in choices if np.diff(places(s)).min() >= LEAST_GAP and s.sum() <= length]
    return min(fit, key=lambda shifts: highest_level(places(shifts)), default=least)


def judge_mast(record: Record, shifts: np.ndarray) -> list[Part]:
    x = places(shifts)
    if np.ptp(x) > 4 * record["length"]:
        raise Unfit(f"The row is {np.ptp(x):.3g} wavelengths long, and {record['length']:g} fit.")
    stations = np.array(record["stations_deg"])
    heard = levels(x, stations)
    spared = int(np.sum(heard <= NULL_DB))
    loud = [f"{a:g}° gets {b:.1f} dB" for a, b in zip(stations, heard, strict=True) if b > NULL_DB]
    gap, lobes = np.diff(x).min(), highest_level(x)
    fits = gap >= LEAST_GAP - 1e-9 and np.ptp(x) <= record["length"] + 1e-9
    advice = (
        "Your nulls are nearly in place: keep at least four decimals."
        if heard.max() <= -35
        else "Write F as a product, and give each station a factor of its own."
    )
    return [
        Part(1, spared >= 2, advice),
        Part(1, spared == 3, f"The station at {', and that at '.join(loud)}, over {NULL_DB} dB."),
        Part(
            1,
            spared == 3 and fits,
            "The row fits, but that counts only once all three stations are spared."
            if fits
            else f"The least gap is {gap:.2f} and the length {np.ptp(x):.2f}, where the limits are "
            f"{LEAST_GAP} and {record['length']:g}. Several shifts put a null on each station.",
        ),
        Part(
            1,
            spared == 3 and lobes <= record["sidelobe_db"],
            "The sidelobes are low enough, but count only once all three stations are spared."
            if lobes <= record["sidelobe_db"]
            else f"Outside the beam the level reaches {lobes:.1f} dB, which is "
            f"{lobes - record['sidelobe_db']:.2f} dB too high. Compare the other shifts.",
        ),
    ]


def mast_problem(record: Record) -> Design:
    first, second, third = record["stations_deg"]
    return Design(
        title="Three nulls, with no weights to choose",
        prose=rf"""
            A cheap radio link has eight elements on one splitter, with equal cables. So **every
            weight is 1**, and the beam is at broadside. To keep the parts few, the factory builds
            it by doubling. Two elements, $a$ apart, make a bracket. A second bracket, shifted by
            $b$, makes a panel, and a second panel is shifted by $c$. The parts may interleave, and
            the elements stand at

            $$0,\quad a,\quad b,\quad a+b,\quad c,\quad a+c,\quad b+c,\quad a+b+c.$$

            Three other stations use the same frequency, at $\theta$ = {first:g}°, {second:g}° and
            {third:g}°, and must be spared. Choose the three shifts.

            Begin with one bracket, and find *all* the $a$ that put a null on a station. Then recall
            from step 2 that a row of like elements radiates the element's pattern times the array
            factor. The "element" may itself be a small array.

            Levels are measured from the beam. A null is delicate, so keep at least four decimals.

            - **1 mark:** at least two of the stations get ${NULL_DB}$ dB or less.
            - **1 mark:** all three do.
            - **1 mark:** no two elements are closer than {LEAST_GAP} wavelengths, and the row is at
              most {record["length"]:g} wavelengths from end to end.
            - **1 mark:** the level is ${record["sidelobe_db"]:g}$ dB or less in every direction
              that is {EDGE_DEG}° or more from broadside.

            The last two marks count only if all three stations are spared, and a row of over four
            times the allowed length earns nothing.
            """,
        variables=[Variable("shifts", "a, b and c, in wavelengths", (3,), real=True)],
        solution=quiet_shifts,
        given={"stations_deg": record["stations_deg"], "length": record["length"]},
        judge=partial(judge_mast, record),
    )


def squint_problem(record: Record) -> Written:
    ghz, mm, n, theta = (record[key] for key in ("ghz", "spacing_mm", "elements", "beam_deg"))
    d, u0, higher = mm * ghz / LIGHT, np.cos(np.radians(theta)), round(1.08 * ghz, 1)
    squinted = np.degrees(np.arccos(u0 * ghz / higher))
    by_phases, by_cables = ghz * (1 / d - u0), ghz / (d * (1 + u0))
    far = 2 * ((n - 1) * d) ** 2 * LIGHT / ghz / 1000
    return Written(
        title="The radar changes its frequency",
        prose=rf"""
            A radar hops in frequency to escape a jammer. It has {n} equally fed elements,
            {mm:g} mm apart. At $f_0$ = {ghz:g} GHz, its phase shifters steer the beam to
            $\theta_0$ = {theta}°. They keep the same phases at every frequency. Light travels
            {LIGHT} mm in a nanosecond.

            1. Starting from the array factor, derive the beam's direction at a frequency $f$.
               Where does it point at {higher:g} GHz?
            2. Derive the lowest frequency at which the peak of a grating lobe is visible. Give its
               value, and say where the lobe appears.
            3. The phase shifters are replaced by cables, each of which delays its feed by a fixed
               *time*. At $f_0$ they give the full steering phases, with no whole turn dropped.
               Explain why the beam now stays still, and find the frequency of part 2 again.
            4. How many metres away does the far field begin at $f_0$? Does it come closer or move
               away as the frequency rises, and why?
            """,
        answer=rf"""
            1. At $f_0$ the wavelength is {LIGHT / ghz:.2f} mm, so the spacing is $d_0={d:.4f}$
               wavelengths, and $u_0=\cos\theta_0={u0:.4f}$. The weights are $e^{{-j2\pi nd_0u_0}}$.
               At $f$ they are the same, but the spacing is $d=d_0f/f_0$ wavelengths. So
               $F=\sum_n e^{{j2\pi n(du-d_0u_0)}}$, and the terms are all in step at $u=u_0f_0/f$.
               At {higher:g} GHz that is **{squinted:.1f}°**: the beam moves towards broadside.
            2. The terms are also in step where $du-d_0u_0=-1$, which is the copy nearest to the
               visible region. It stands at $u=(u_0-1/d_0)f_0/f$, and reaches $-1$ at
               $f=f_0(1/d_0-u_0)$, which is **{by_phases:.2f} GHz**. It appears at end-fire, at
               180°, on the side away from the beam.
            3. A fixed delay is a phase that grows in proportion to $f$, just as the phase of the
               path does. The weights become $e^{{-j2\pi ndu_0}}$, so $F=\sum_n e^{{j2\pi
               nd(u-u_0)}}$, whose beam is at $u_0$ for any $d$. The copy at $u_0-1/d$ is visible
               from $d=1/(1+u_0)$, which is **{by_cables:.2f} GHz**. That is sooner, because the
               beam no longer moves towards broadside, which had been easing the limit.
            4. The aperture is $D={n - 1}\times{mm:g}$ mm, so $2D^2/\lambda$ is **{far:.1f} m**. It
               moves away in proportion to $f$. The path error $D^2/8r$ is a fixed length, but it
               must stay under a sixteenth of a wavelength that is getting shorter.
            """,
        rubric=[
            (1, "Keeps the phases fixed, scales the spacing with f, and derives u = u₀f₀/f."),
            (0.5, f"Finds the beam at {squinted:.1f}°."),
            (1, f"Puts the copy at u = −1, which is 180°, and finds {by_phases:.2f} GHz."),
            (1, "Explains that a delay's phase grows with f, as that of the path does."),
            (0.5, f"Finds {by_cables:.2f} GHz for the cables."),
            (1, f"Finds {far:.1f} m (N spacings will also do), and says why it grows with f."),
        ],
    )
