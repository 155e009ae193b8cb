"""Wall time of whole `labkit synth` commands: python -m tests.benchmarks.bench_commands [FOLDER]

Each is shown beside `labkit --version` in the same run. FOLDER keeps the arrays.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import labkit as lk
from labkit.lessons.cases import case_path


def cases(prefix, suffix=""):
    names = (name for name in lk.case_names() if not name.endswith("envelope"))
    return [name for name in names if name.startswith(prefix) and name.endswith(suffix)]


RUNS = [
    ("power-pattern", 0.05, cases("liu")),
    ("matrix-pencil", 0.5, cases("liu")),
    ("reweighted-l1", 0.05, ["fuchs-focused", *cases("fuchs-planar")]),
    ("reweighted-l1", 0.3, ["fuchs-flat-top", "fuchs-cosecant"]),
    ("sample-phases", 0.05, cases("azevedo")),
    ("orchard-elliott", 0.05, cases("azevedo")),
    ("collapse", 0.05, [name for name in cases("bruintjes") if not name.endswith("tight")]),
    ("convex", 0.01, cases("bruintjes", "tight")),
    ("fast-projection", 0.05, cases("hua")),
]


def labkit(*arguments):
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "labkit", *map(str, arguments)], capture_output=True
    )
    return done.stdout, time.perf_counter() - start


def main(folder):
    idle = labkit("--version")[1]
    print(f"Starting up takes {idle:.2f} s")
    for method, tolerance, names in RUNS:
        for name in names:
            output = Path(folder, f"{name}.{method}.csv")
            options = ["--method", method, "--tolerance", tolerance, "-o", output, "--json"]
            text, seconds = labkit("synth", case_path(name), *options)
            found = json.loads(text)
            print(
                f"{method} {name}: {found['elements']} elements, {found['violation_db']:+.3f} dB, "
                f"{'met' if found['met'] else 'MISSED'}; {seconds:.1f} s, {seconds / idle:.0f}× "
                "start-up",
                flush=True,
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1] if sys.argv[1:] else scratch)
