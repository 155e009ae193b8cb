"""Reweighted ℓ1 on the focused line: the tuned route beside plain cvxpy, in CPU seconds.

Both solve the same passes on the paper's grid, with one thread: on the mask of its Figure 1, and
on our eased one. The plain route takes a minute or more.
Run: python tests/benchmarks/bench_fuchs.py
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cvxpy  # noqa: F401  Loaded here, so that the plain route is not charged for it.
from threadpoolctl import threadpool_limits

from labkit import load_case, synthesize
from labkit.lessons.cases import case_path
from labkit.methods.fuchs.design import reweight


def timed(label, run, repeats=1):
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        design = run()
        seconds.append(time.process_time() - start)
    counts = [step.details["active"] for step in design.steps]
    print(
        f"{label:<28} {min(seconds):7.2f} s  {len(design.array)} elements, "
        f"violation {design.measured.violation_db:+.2f} dB, passes {counts}"
    )
    return min(seconds), design


def whole_command(case):
    with tempfile.TemporaryDirectory() as folder:
        program = "import sys; from labkit.cli import main; sys.exit(main())"
        command = [sys.executable, "-c", program, "synth", str(case_path(case))]
        command += ["--method", "reweighted-l1", "-o", str(Path(folder) / "array.csv")]
        before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"labkit synth {case:<15} {cpu:7.2f} s  ({wall:.2f} s on the clock)")


def both_routes(case):
    spec = load_case(case)
    tuned, ours = timed(f"{case}, tuned", lambda: reweight(spec), repeats=3)
    plain, theirs = timed(f"{case}, cvxpy", lambda: reweight(spec, solver="cvxpy"))
    first = [design.steps[0].details["l1"] for design in (ours, theirs)]
    print(f"The tuned route is {plain / tuned:.0f} times faster.")
    print(f"The first passes' objectives differ by {abs(first[0] / first[1] - 1):.1e}.")


def main():
    with threadpool_limits(1):
        both_routes("fuchs-focused-caption")
        both_routes("fuchs-focused")
        planar = load_case("fuchs-planar-focused")
        timed("planar, passes alone", lambda: reweight(planar, floor=0.02))
        timed("planar, with trades", lambda: synthesize(planar, "reweighted-l1"))
    for case in ("fuchs-focused", "fuchs-flat-top", "fuchs-cosecant"):
        whole_command(case)


if __name__ == "__main__":
    main()
