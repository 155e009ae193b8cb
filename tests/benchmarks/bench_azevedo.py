"""The sample-phase method beside Orchard–Elliott: speed, convergence, and element counts.

Run from the project's root: python -m tests.benchmarks.bench_azevedo [--full]
`--full` adds the rate on 200 seeded masks, and the fewest elements beside the convex bound.
"""

import sys
import time
from collections import Counter

import numpy as np
from threadpoolctl import threadpool_limits

import labkit as lk
from labkit.lessons.azevedo.claims import speed_ratio
from labkit.lessons.azevedo.examples import EXAMPLES
from labkit.methods.azevedo import orchard_elliott, sample_phases
from labkit.methods.azevedo.sampling import fft_angles
from labkit.methods.liu.power_fit import least_violation_db
from tests.support.shaped_specs import shaped_spec

METHODS = {"sample-phases": sample_phases, "orchard-elliott": orchard_elliott}


def milliseconds(function, *arguments, repeats=20, **options):
    function(*arguments, **options)
    start = time.process_time()
    for _ in range(repeats):
        function(*arguments, **options)
    return 1000 * (time.process_time() - start) / repeats


def speed():
    print("One solve. The paper finds the sample method about 3 times faster on the cosecant.")
    for name, example in EXAMPLES.items():
        parts = []
        for method, module in METHODS.items():
            options = {"tolerance_db": example.tolerance_db}
            passes = module.solve(example.plan, **options).iterations
            cost = milliseconds(module.solve, example.plan, **options)
            parts.append(f"{method} {cost:.1f} ms in {passes} passes")
        print(f"  {name}: {', '.join(parts)}; {speed_ratio(name):.2f} times faster")

    pattern = orchard_elliott.solve(EXAMPLES["cosecant"].plan).pattern
    by_roots = milliseconds(pattern.factors.level_db, fft_angles(1024), repeats=500)
    by_fft = milliseconds(sample_phases.weights_to_samples, pattern.weights(), 1024, repeats=500)
    print(f"  The pattern alone on 1024 points: the FFT is {by_roots / by_fft:.1f} times faster")

    plan = orchard_elliott.BeamPlan(elements=85, filled=4, spacing=0.078)
    for method, module in METHODS.items():
        print(f"  85 elements: {method} {milliseconds(module.solve, plan, repeats=5):.0f} ms")


def rate(count=200):
    print(f"{count} seeded masks, with the number of elements given")
    for method in METHODS:
        missed, start = [], time.process_time()
        for spec in map(shaped_spec, range(count)):
            if not lk.synthesize(spec, method).measured.meets():
                feasible = least_violation_db(spec, spec.array.elements) <= 0.05
                missed.append(spec.title + ("" if feasible else " (no array can)"))
        mean = (time.process_time() - start) / count
        print(f"  {method}: {count - len(missed)} met, {mean:.2f} s each; missed {missed}")


def fewest(count=40):
    specs = [shaped_spec(seed).with_array(elements=None, spacing=0.5) for seed in range(count)]
    print(f"{count} seeded masks at half a wavelength: elements over the fewest possible")
    for method in METHODS:
        extra, seconds = Counter(), []
        for spec in specs:
            start = time.process_time()
            found = least = len(lk.synthesize(spec, method).array)
            seconds.append(time.process_time() - start)
            while least_violation_db(spec, least - 1) <= 0.05:
                least -= 1
            extra[found - least] += 1
        print(f"  {method}: {dict(sorted(extra.items()))}, median {np.median(seconds):.1f} s")


if __name__ == "__main__":
    with threadpool_limits(1):
        speed()
        if "--full" in sys.argv:
            rate()
            fewest()
