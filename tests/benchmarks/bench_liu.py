"""`power-pattern` beside `convex` on long lines, in CPU seconds with one thread.

The aim is a ratio of at most 5 when the count is searched for. With the count given, `convex` has
one programme to solve and no roots to find. Run: python tests/benchmarks/bench_liu.py
"""

import time

import labkit as lk


def pencil(edge, level_db, u=0.0, **more):
    sides = [{"u": ends, "upper": level_db} for ends in ([-1, u - edge], [u + edge, 1])]
    return lk.Spec(sides, {"u": u}, **more)


COSECANT = [
    {"theta": [92, 125], "lower": -1, "upper": 0, "shape": "csc2"},
    {"theta": [0, 90.2], "upper": -30},
    {"theta": [128, 180], "upper": -25},
]
MASKS = {
    "pencil": pencil(0.0192, -25),
    "steered": pencil(0.026, -30, 0.4),
    "cosine element": pencil(0.024, -28, 0.2, element=lk.CosineElement(1)),
    "sidelobes of -80 dB": pencil(0.06, -80),
    "cosecant": lk.Spec(COSECANT),
    "pencil, 120 given": pencil(0.0192, -25, array={"elements": 120}),
    "cosecant, 120 given": lk.Spec(COSECANT, array={"elements": 120}),
}


def timed(spec, method):
    start = time.process_time()
    design = lk.synthesize(spec, method)
    return time.process_time() - start, design


def main():
    for method in ("convex", "power-pattern"):  # So that no mask is charged for the imports.
        timed(pencil(0.3, -20), method)
    for name, spec in MASKS.items():
        (direct, _), (power, design) = (timed(spec, m) for m in ("convex", "power-pattern"))
        print(
            f"{name:<20} {len(design.array):3} elements, {design.measured.violation_db:+.2f} dB: "
            f"{power:5.2f} s against {direct:5.2f} s, ratio {power / direct:.1f}"
        )


if __name__ == "__main__":
    main()
