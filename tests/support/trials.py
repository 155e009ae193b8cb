"""A fixed set of masks for each method, what a method makes of one, and the record of that.

The record is `tests/results/METHOD.csv`, with a row for each mask. The tests rerun the rows that
have a remark under `tested_for`, and `tests.benchmarks.bench_results` reruns them all.
Only labkit's public API is used.
"""

import csv
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import labkit as lk
from tests.support.shaped_specs import shaped_spec

RECORDS = Path(__file__).parents[1] / "results"

# What counts as plainly worse. Anything less can come from another processor's rounding.
LESS_MARGIN_DB = 0.5
FURTHER_OUT_DB, FURTHER_OUT_SHARE = 0.3, 0.1  # For a mask that was missed already.
WIDER_RANGE = 1.25  # As a ratio of dynamic ranges.

MEASURE_ERROR_DB = 0.02  # How much of a peak may hide between the directions of `lk.measure`.


def line(seed):
    """A line mask with its number of elements left open."""
    return shaped_spec(seed).with_array(elements=None)


def limited(seed):
    """The same with hardware limits, and every third with an element pattern."""
    random = np.random.default_rng([1, seed])
    limits = {"min_spacing": random.choice([0.4, 0.5]), "max_drr": random.choice([3, 6, 12])}
    spec = line(seed).with_array(spacing=0.5, **limits)
    return spec.replace(element=lk.CosineElement(1)) if seed % 3 == 0 else spec


def equal(seed):
    """A line of equal amplitudes, whose phases alone must make a pencil beam or a flat top."""
    count, level = np.random.default_rng([7, seed]).uniform([24, -16], [40, -13])
    half = 0.2 * (seed % 2)
    edge = half + (3.2 + 2 * (seed % 2)) / count
    regions = [{"u": ends, "upper": level + 3 * (seed % 2)} for ends in ([-1, -edge], [edge, 1])]
    regions += [{"u": [-half, half], "lower": -3, "upper": 0}] * (seed % 2)
    return lk.Spec(regions, None if half else {"u": 0}, {"elements": int(count), "max_drr": 1})


def short(seed):
    """A line that is a fifth too short for its mask."""
    spec = shaped_spec(seed)
    return spec.with_array(elements=int(0.8 * spec.array.elements))


def deep(seed):
    """A pencil beam with sidelobes from −60 to −110 dB."""
    edge, level, u = np.random.default_rng([2, seed]).uniform([0.25, -110, -0.3], [0.45, -60, 0.3])
    sides = [{"u": [-1, u - edge], "upper": level}, {"u": [u + edge, 1], "upper": level + 10}]
    count = int(1.15 * np.arccosh(10 ** (-level / 20)) / np.arccosh(1 / np.cos(np.pi * edge / 2)))
    return lk.Spec(sides, {"u": u}, {"elements": count + 1})


def notched(seed):
    """A pencil beam with a sector of its sidelobes held to about −190 dB."""
    start = np.random.default_rng([8, seed]).uniform(0.5, 0.7)
    sides = [{"u": ends, "upper": -25} for ends in ([-1, -0.2], [0.2, 1])]
    return lk.Spec([*sides, {"u": [start, start + 0.1], "upper": -190}], {"u": 0}, {"elements": 40})


def wide(seed):
    """A flat top with more roots to flip than can all be tried."""
    half = np.random.default_rng([3, seed]).uniform(0.5, 0.7)
    sides = [{"u": [-1, -half - 0.1], "upper": -25}, {"u": [half + 0.1, 1], "upper": -25}]
    return lk.Spec([{"u": [-half, half], "lower": -1, "upper": 0}, *sides], array={"elements": 44})


def panel(seed, widths=(4.5, 7)):
    """A lattice, and a pencil beam, a flat top, a ramp or a square beam that it can about make."""
    random = np.random.default_rng([4, seed])
    width, level, angle = random.uniform(*widths), -random.uniform(18, 32), random.choice([60, 90])
    gap, ripple = (0.75 - level / 33) / width, random.uniform(0.4, 1)
    radius, beam = random.uniform(0.8, 1.8) / width, None
    if seed % 4 == 0:
        regions, beam = [{"ring": [gap * 0.9, 1], "upper": level}], {"u": 0, "v": 0}
        regions.append({"box": [0.6, 0.75, -0.2, 0.1], "upper": level - random.uniform(5, 20)})
    else:
        place = {"box": [-0.7 * radius, 0.7 * radius] * 2} if seed % 4 == 3 else {}
        slope = {"slope": random.uniform(-0.25, 0.25, 2).tolist()} if seed % 4 == 2 else {}
        regions = [{"lower": -ripple, "upper": ripple} | (place or {"ring": [0, radius]}) | slope]
        regions.append({"ring": [radius + gap, 1], "upper": level})
    lattice = {"d1": 0.5, "d2": 0.5, "angle": angle}
    layout = {"lattice": lattice, "outline": str(random.choice(["circle", "square"]))}
    return lk.Spec(regions, beam, layout | {"aperture": width})


def limited_panel(seed):
    return panel(seed).with_array(max_drr=np.random.default_rng([5, seed]).choice([4, 10, 20]))


def deep_panel(seed):
    """A pencil beam on a large skewed lattice, with sidelobes from −60 to −120 dB."""
    width, level, angle = np.random.default_rng([6, seed]).uniform([9, -120, 30], [14, -60, 90])
    lattice = {"d1": 0.5, "d2": 0.45 / np.sin(np.radians(angle)), "angle": angle}
    regions = [{"ring": [(0.45 - level / 25) / width, 1], "upper": level}]
    layout = {"lattice": lattice, "outline": "circle", "aperture": width}
    return lk.Spec(regions, {"u": 0, "v": 0}, layout)


def plane(seed):
    """A small planar mask with the positions left open."""
    spec = panel(seed, (3, 4))
    return spec.replace(array={"aperture": 1.1 * spec.array.aperture, "min_spacing": seed % 2 / 2})


def thin(seed):
    """A line, or every other time a disc, to thin to about its lowest sidelobes."""
    size, fill, u = np.random.default_rng([9, seed]).uniform([0, 0.7, -0.3], [1, 0.85, 0.3])
    if seed % 2:
        width, lattice = 8 + 8 * size, {"d1": 0.5, "d2": 0.5, "angle": 60 + 15 * (seed % 4 - 1)}
        layout = {"lattice": lattice, "outline": "circle", "aperture": width, "fill": fill - 0.2}
        return lk.Spec([{"ring": [1.7 / width, 1], "upper": -25 - 4 * size}], {"u": 0}, layout)
    count, level = int(60 + 200 * size), -21 - 4 * size
    sides = [{"u": ends, "upper": level} for ends in ([-1, u - 3 / count], [u + 3 / count, 1])]
    sides += [{"u": [0.6, 0.64], "upper": -35}] * (seed % 4 == 2)
    return lk.Spec(sides, {"u": u}, {"elements": count, "fill": fill})


def monopulse(seed):
    """A steered difference beam on a line whose number of elements is left open."""
    edge, level, u = np.random.default_rng([10, seed]).uniform([0.12, -45, -0.3], [0.3, -18, 0.3])
    sides = [{"u": ends, "upper": level} for ends in ([-1, u - edge], [u + edge, 1])]
    return lk.Spec(sides, {"u": u, "difference": "x"})


_LINES = (line, limited, equal, short, deep, notched, wide)
FAMILIES = {each.__name__: each for each in (*_LINES, panel, limited_panel, deep_panel, plane)}
FAMILIES |= {"given": shaped_spec, "thin": thin, "monopulse": monopulse}


def _named(paper, **counts):
    cases = [name for name in lk.case_names() if name.startswith(paper) and "envelope" not in name]
    return cases + [f"{family} {seed}" for family, n in counts.items() for seed in range(n)]


PROBLEMS = {
    "power-pattern": _named("liu", given=24, deep=6, wide=3),
    "matrix-pencil": _named("liu", line=12),
    "reweighted-l1": _named("fuchs", line=16, limited=14, plane=4),
    "sample-phases": _named("azevedo", given=48, short=16, line=8, limited=6, wide=2),
    "orchard-elliott": _named("azevedo", given=48, short=16, line=16, limited=6),
    "collapse": _named("bruintjes-ramp-x", panel=12),
    "convex": _named(
        "bruintjes-ramp-x", given=16, line=6, limited=6, equal=4, deep=4, notched=2, panel=4
    ),
    "projection": _named("-", given=8, panel=8),
    "fast-projection": _named("hua", given=12, deep=4, panel=8, limited_panel=2, deep_panel=4),
    "fewest": _named(("liu", "fuchs-planar-focused"), line=9, limited=8, plane=4),
    **dict.fromkeys(("uniform", "chebyshev", "taylor"), _named("-", line=4, deep=2, equal=1)),
    "thinned": ["thinned-line", *_named("-", thin=12)],
    "bayliss": ["difference-line", *_named("-", monopulse=6)],
    "binomial": _named("-", deep=2, equal=1),
    **dict.fromkeys(("fourier", "woodward-lawson"), _named("-", given=4, line=4)),
}
OPTIONS = {
    "fewest": {"starts": 700},
    "thinned": {"starts": 2},
    "matrix-pencil": {"tolerance_db": 0.5},
}


@dataclass(frozen=True)
class Outcome:
    met: bool
    elements: int
    violation_db: float
    drr: float
    seconds: float


def problem(name):
    """A case by its name, or a family's member such as "panel 3"."""
    family, _, seed = name.partition(" ")
    return FAMILIES[family](int(seed)) if seed else lk.load_case(name)


def attempt(method, name):
    """Run a method on one mask. A refusal is an outcome too: no elements, and an infinite miss."""
    spec, options = problem(name), OPTIONS.get(method, {})
    began = time.process_time()
    try:
        design = lk.synthesize(spec, method, **options)
    except lk.LabkitError:
        return Outcome(False, 0, np.inf, np.inf, time.process_time() - began)
    figures = design.measured
    met, seconds = figures.meets(options.get("tolerance_db", 0.05)), time.process_time() - began
    summed_db = summed_violation_db(design.array, spec)
    assert summed_db < figures.violation_db + MEASURE_ERROR_DB, f"{name} has fooled the measure"
    return Outcome(met, figures.elements, figures.violation_db, figures.drr, seconds)


def summed_violation_db(array, spec):
    """The violation by plain summation, on directions that no method and no measure uses."""
    axis = np.linspace(-1, 1, 397 if spec.is_planar else 9973)
    if not spec.is_planar:
        axis = np.append(axis, [region.u_span for region in spec.regions])
    u, v = axis, axis if spec.is_planar else np.zeros(1)
    level = _summed_db(array, spec, u, v)
    lower, upper = spec.bounds_db(u[:, None], v)
    over, under = (level - upper).max(), (lower - level).max()
    if spec.beam is None:
        return (over + under) / 2
    beam_db = _summed_db(array, spec, *np.transpose([spec.beam.direction])).item()
    if spec.difference:  # Only on a line. Its two lobes are the highest on either side of the null.
        before = u < spec.beam.direction[0]
        beam_db = min(level[before].max(), level[~before].max())
    return max(over - beam_db, under + beam_db)


def _summed_db(array, spec, u, v):
    """The level at every pair of a u and a v."""
    along_x = np.exp(2j * np.pi * np.outer(u, array.x))
    along_y = np.exp(2j * np.pi * np.outer(array.y, v))
    factor = (along_x * array.weights) @ along_y
    return 20 * np.log10(np.abs(factor) + 1e-300) + spec.element_db(u[:, None], v)


def loss(better, worse):
    """How `worse` is plainly worse than `better`, apart from time; None if it is not."""
    gap_db = worse.violation_db - better.violation_db
    if better.met != worse.met:
        return f"missed by {worse.violation_db:.2f} dB" if better.met else None
    if not better.met:
        allowed_db = FURTHER_OUT_DB + FURTHER_OUT_SHARE * abs(better.violation_db)
        return f"{gap_db:.1f} dB further out" if gap_db > allowed_db else None
    if worse.elements != better.elements:
        more = worse.elements > better.elements
        return f"{worse.elements} elements for {better.elements}" if more else None
    if gap_db > LESS_MARGIN_DB:
        return f"{gap_db:.1f} dB less margin"
    if worse.drr > WIDER_RANGE * better.drr:
        return f"a dynamic range of {worse.drr:.1f} for {better.drr:.1f}"
    return None


def recorded(method):
    """The record's outcome on each mask."""
    return {
        row["mask"]: Outcome(
            row["met"] == "yes",
            int(row["elements"]),
            *(float(row[key]) for key in ("violation_db", "drr", "seconds")),
        )
        for row in _rows(method)
    }


def remarks(method):
    """The masks that the tests rerun, each with what it is there to hold."""
    return {row["mask"]: row["tested_for"] for row in _rows(method) if row["tested_for"]}


def write_record(method, outcomes):
    """Put these outcomes in the record, and keep its other rows and its remarks."""
    outcomes, tested_for = recorded(method) | outcomes, remarks(method)
    with (RECORDS / f"{method}.csv").open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["mask", "met", "elements", "violation_db", "drr", "seconds", "tested_for"])
        for name in PROBLEMS[method]:
            if each := outcomes.get(name):
                verdict = "yes" if each.met else "no"
                figures = f"{each.violation_db:z.3f}", f"{each.drr:.4g}", f"{each.seconds:.2f}"
                table.writerow([name, verdict, each.elements, *figures, tested_for.get(name, "")])


def _rows(method):
    path = RECORDS / f"{method}.csv"
    return list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []
