"""CPU times of collapse and convex, of their shortcuts, and of the apps' cached updates.

python tests/benchmarks/bench_bruintjes.py
"""

import time

import numpy as np
from threadpoolctl import threadpool_limits

import labkit as lk
from labkit.lessons import bruintjes
from labkit.methods.tools.probes import Probes, probes_for
from labkit.methods.tools.target import Target


def timed(work, *arguments, **options):
    start = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - start, result


def cases():
    lk.synthesize(lk.load_case("azevedo-flat-top"), "convex")  # Loads SciPy.
    for shape in ("flat", "ramp-x", "ramp-y"):
        case, tight = (lk.load_case(f"bruintjes-{shape}{end}") for end in ("", "-tight"))
        quick, cut = timed(lk.synthesize, case, "collapse")
        slow, direct = timed(lk.synthesize, tight, "convex", tolerance_db=0.01)
        print(
            f"{shape:7} collapse {quick:.2f} s ({cut.measured.violation_db:.2f} dB), convex on "
            f"the tight case {slow:.2f} s ({direct.measured.violation_db:.2f} dB): "
            f"{slow / quick:.0f} times as long"
        )


def newton_matrix():
    for rings in (7, 12):
        spec = lk.load_case("bruintjes-flat-tight").with_array(rings=rings)
        array = spec.array.planar_array()
        where = Target(spec, array.aperture).looks(3)
        alpha, seconds = np.ones(len(where) + len(array)), []
        for probes in (
            Probes(array, where),
            probes_for(array, where, spec.array.lattice),
        ):
            probes.apply(array.weights)
            seconds.append(timed(probes.curvature, alpha, 0.5j * alpha)[0])
        ratio = seconds[0] / seconds[1]
        print(
            f"Newton matrix, {len(array)} elements: the lattice form is {ratio:.0f} times quicker"
        )


def apps():
    app = bruintjes.DesignApp()
    changes = {"new cuts": {"slope": -0.3}, "flips": {"flips": "++--"}, "angles": {"order": 3}}
    seconds = {name: timed(app.set, **change)[0] for name, change in changes.items()}
    for name, spent in seconds.items():
        print(f"DesignApp, {name}: {1000 * spent:.0f} ms, {spent / seconds['new cuts']:.2f} of new")


if __name__ == "__main__":
    with threadpool_limits(1):
        cases()
        newton_matrix()
        apps()
