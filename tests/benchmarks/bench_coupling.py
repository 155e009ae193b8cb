"""The coupled pattern beside nec2c: python -m tests.benchmarks.bench_coupling

Each run solves a line at a new spacing and finds its pattern in 1801 directions.
"""

import time
import tracemalloc

import numpy as np

import labkit as lk
from labkit.files.nec_deck import nec_deck
from labkit.lessons.antennas.stored_nec import run_nec

SPEC = lk.Spec([{"u": [0.5, 1], "upper": -10}], {"u": 0}, coupling={})


def seconds(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def pattern(count, spacing):
    return lk.line_cut(lk.couple(lk.line_array(count, spacing)).array, np.linspace(0, 180, 1801))


def refused(count):
    try:
        pattern(count, 0.5)
    except lk.InputError as error:
        print(error, end=" ")


if __name__ == "__main__":
    pattern(2, 0.5)
    for count, runs in ((16, 9), (160, 3), (400, 1)):
        ours = np.median([seconds(pattern, count, 0.51 + run / 100) for run in range(runs)])
        tracemalloc.start()
        pattern(count, 0.5)
        line = f"{count} dipoles: {ours:.3f} s, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB"
        tracemalloc.stop()
        if count <= 160:
            deck = nec_deck(SPEC, lk.line_array(count))
            theirs = np.median([seconds(run_nec, deck) for _ in range(runs // 3)])
            line += f"; nec2c {theirs:.3f} s, {theirs / ours:.0f} times as long"
        print(line, flush=True)
    print(f"Refused in {1000 * seconds(refused, 5000):.1f} ms.")
