"""The lowest sidelobes that thinning finds by default, and how soon it meets the case thinned-line.

Usage: python -m tests.benchmarks.bench_thinned

Each row asks for a level just out of reach, so that the search runs to its end. Times are processor
seconds. A line's bound is the least level for any amplitudes from 0 to 1 that have the same sum.
"""

import time

import numpy as np
from scipy.optimize import linprog

import labkit as lk
from tests.methods.thinned.test_thinning import disc, line

ROWS = (
    line(100, 0.8, 0.027, -24),
    line(200, 0.77, 0.0135, -25),
    line(200, 0.85, 0.02, -28),
    line(1000, 0.7, 0.003, -30),
    disc(10, 0.55, 0.16, -27),
    disc(25, 0.4, 0.07, -32),
)


def bound_db(spec):
    """The problem is convex, so the best amplitudes are symmetric. Near lobes decide the level."""
    count, edge = spec.array.elements, spec.regions[1].u[0]
    x, u = np.arange(count // 2) / 2 + 0.25, edge + np.arange(600) / (6 * count)
    terms, level = 2 * np.cos(2 * np.pi * np.outer(u, x)), -np.ones((len(u), 1))
    sides = np.block([[terms, level], [-terms, level]])
    limits = [(0, 1)] * len(x) + [(0, None)]
    cost, total = np.append(0 * x, 1), np.append(0 * x + 2, 0)
    best = linprog(cost, sides, np.zeros(len(sides)), [total], [spec.array.fed], limits)
    return 20 * np.log10(best.fun / spec.array.fed)


def timed(spec, **options):
    began = time.process_time()
    figures = lk.synthesize(spec, "thinned", **options).measured
    return figures.violation_db, time.process_time() - began


def main():
    runs = np.array([timed(lk.load_case("thinned-line"), seed=seed) for seed in range(100)])
    print(f"thinned-line, 100 seeds: at worst {runs[:, 0].max():.2f} dB, {runs[:, 1].max():.2f} s")
    for spec in ROWS:
        violation_db, seconds = timed(spec)
        level_db, layout = spec.regions[0].upper + violation_db, spec.array
        bound = f", bound {bound_db(spec):.1f} dB" if layout.elements else ""
        print(f"{layout.fed} of {layout.places}: {level_db:.1f} dB in {seconds:.0f} s{bound}")


if __name__ == "__main__":
    main()
