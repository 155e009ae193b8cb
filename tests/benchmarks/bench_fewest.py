"""The method fewest on the papers' cases, and what batches and a pool of processes gain.

Usage: python tests/benchmarks/bench_fewest.py [--seeds N] [--seconds S] [--workers W]

Each case runs on the default time budget, about three minutes a seed in all, unless S is given.
"CPU s to it" is when the final count was first met.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import labkit as lk
from labkit.core.parallel import one_thread
from labkit.lessons.contests import TOLERANCE_DB
from labkit.lessons.fuchs import claims as fuchs
from labkit.lessons.liu import claims as liu
from labkit.methods.fewest.fitting import Fits
from labkit.methods.fewest.problem import Problem
from labkit.methods.fewest.starts import Starts
from labkit.methods.fewest.terms import terms_of

CONTESTS = (*liu.CONTESTS, *fuchs.CONTESTS)


def contest_row(contest, seed, seconds):
    began, first = time.process_time(), {}

    def progress(step):
        if step.message[0].isdigit():
            first.setdefault(len(step.array), time.process_time() - began)

    design = lk.synthesize(
        contest.spec,
        "fewest",
        tolerance_db=TOLERANCE_DB,
        progress=progress,
        seed=seed,
        seconds=seconds,
    )
    count, spent = len(design.array), time.process_time() - began
    print(
        f"{contest.case:<23}{seed:>4}{contest.printed:>7}{count:>7}{count / contest.printed:>7.2f}"
        f"{design.measured.violation_db:>14.3f}{first.get(count, np.nan):>13.1f}{spent:>8.1f}"
        f"{design.details['starts']:>8}  {design.details['stopped']}",
        flush=True,
    )


def batch_gain(spec, count=9):
    problem = Problem(spec)
    grid, limits = problem.grid(spec.array.aperture, 3, 0).astype(np.float32), problem.limits()
    maker = Starts(grid, limits, count, np.random.default_rng(0))
    vectors = maker.fresh(64, 0.7 * problem.size, problem.size).astype(np.float32)
    terms, seconds = terms_of(grid, limits, count), []
    with one_thread():
        for batches in (vectors[:, None], [vectors]):
            began = time.process_time()
            for batch in batches:
                fits = Fits(terms, batch)
                for _ in range(40):
                    fits.step()
            seconds.append(time.process_time() - began)
    return seconds[0] / seconds[1]


def pool_gain(spec, workers):
    def timed(executor, starts):
        began = time.perf_counter()
        lk.synthesize(spec, "fewest", tolerance_db=TOLERANCE_DB, starts=starts, executor=executor)
        return time.perf_counter() - began

    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        timed(pool, 1500)  # Starts the workers.
        return timed(None, 6000) / timed(pool, 6000)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    print(f"{'':<23}seed  paper  found  ratio  violation dB  CPU s to it  in all  starts  stopped")
    for contest in CONTESTS:
        for seed in range(options.seeds):
            contest_row(contest, seed, options.seconds)
    specs = {contest.case: contest.spec for contest in CONTESTS}
    print(f"64 fits as a batch are {batch_gain(specs['liu-flat-top']):.1f}× as fast as one by one.")
    gain = pool_gain(specs["liu-test-range"], options.workers)
    print(f"{options.workers} processes are {gain:.2f}× as fast as one, in wall time.")


if __name__ == "__main__":
    main()
