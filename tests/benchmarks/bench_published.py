"""Each paper's method as published beside ours, on the same spec and tolerance, as a table.

It takes about seven minutes. Run: python tests/benchmarks/bench_published.py [CASE ...]
"""

import sys
import time

import cvxpy  # noqa: F401  Loaded here, so that the first row is not charged for it.

from labkit import load_case, synthesize

ROWS = [
    ("liu-flat-top", "power-pattern"),
    ("liu-flat-top", "matrix-pencil"),
    ("liu-cosecant", "matrix-pencil"),
    ("liu-test-range", "matrix-pencil"),
    ("fuchs-focused", "reweighted-l1"),
    ("fuchs-flat-top", "reweighted-l1"),
    ("fuchs-cosecant", "reweighted-l1"),
    ("fuchs-planar-focused", "reweighted-l1"),
    ("azevedo-flat-top", "sample-phases"),
    ("azevedo-cosecant", "sample-phases"),
    ("bruintjes-flat", "collapse"),
    ("bruintjes-flat-tight", "collapse"),
    ("hua-hexagon", "fast-projection"),
    ("hua-square", "fast-projection"),
]


def figures(case, method, as_published):
    start = time.process_time()
    design = synthesize(load_case(case), method, as_published=as_published)
    seconds, found = time.process_time() - start, design.measured
    lengths = f"{found.aperture:.2f}", f"{found.min_spacing:.2f}"
    return (
        found.elements,
        f"{found.violation_db:z.2f}".replace("-", "−"),
        *lengths,
        f"{seconds:.1f}",
    )


if __name__ == "__main__":
    print("| Case | Method | Elements | Violation (dB) | Aperture | Closest pair | CPU (s) |")
    print("|---" * 7 + "|")
    for case, method in ROWS:
        if case in (sys.argv[1:] or [case]):
            pairs = zip(figures(case, method, True), figures(case, method, False), strict=True)
            cells = " | ".join(f"{theirs} / {ours}" for theirs, ours in pairs)
            print(f"| `{case}` | `{method}` | {cells} |", flush=True)
