"""The commands of run.py that test the lab: test, floors, newest and conda. See docs/testing.md.

This runs before any environment exists, so it imports only the standard library and run.py.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import run

CONSTRAINTS = "tests/constraints.txt"
EXTRAS = "test,grading"
CONDAS = ("micromamba", "mamba", "conda")

PYTEST = ["pytest", "-q", "-ra"]
PARALLEL = [*PYTEST, "-n", str(min(os.cpu_count() or 1, 4))]
BY_FILE = [*PARALLEL, "--dist", "loadscope"]  # A notebook's cells share a kernel.
SAME_TEXT = ["--nbval-current-env", "--nbval", "--nbval-sanitize-with", "tests/nbval.cfg"]
NO_ERRORS = ["--nbval-current-env", "--nbval-lax"]
LINT = [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"]]
BROWSER = [*PARALLEL, "--dist", "worksteal", "tests/browser"]

QUICK = [*LINT, [*BY_FILE, "-m", "not slow"]]
FULL = [
    *LINT,
    BY_FILE,
    [*BY_FILE, *SAME_TEXT, "notebooks"],
    [*BY_FILE, *NO_ERRORS, "tests/released"],
    BROWSER,
]
# Other builds of the libraries round differently, so these two do not compare the saved text.
FLOORS = [
    [*BY_FILE, "tests/core", "tests/files", "tests/widgets", "tests/cli"],
    [*BY_FILE, *NO_ERRORS, "notebooks"],
    BROWSER,
]
CONDA = [
    [*PYTEST, "--noconftest", "tests/test_dependencies.py"],  # conftest.py needs hypothesis.
    [*PYTEST, *NO_ERRORS, "notebooks"],
]


def run_stages(stages: list[list[str]], home: Path) -> int:
    """Run every stage, even after one has failed, then list each with its result and its time."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    results = []
    for stage in stages:
        words = subprocess.list2cmdline(stage)
        print("==>", words)
        start = time.monotonic()
        status = run.run(*stage, home=home, cwd=run.ROOT, last=False)
        results.append((status, time.monotonic() - start, words))
    for status, seconds, words in results:
        print(f"{'FAILED' if status else 'passed'} {seconds:5.0f} s  {words}")
    failed, total = sum(bool(row[0]) for row in results), sum(row[1] for row in results)
    verdict = f"{failed} of {len(stages)} stages failed" if failed else "Every stage passed"
    print(f"{verdict}, in {total:.0f} s.")
    return int(bool(failed))


def pinned(quick: bool = False) -> int:
    """Test with the versions of tests/constraints.txt."""
    run.install(EXTRAS, run.HOME, (run.ROOT / CONSTRAINTS).read_text("utf-8"))
    return run_stages(QUICK if quick else FULL, run.HOME)


def floors() -> int:
    """Test with each dependency at the floor that pyproject.toml sets."""
    home = run.ROOT / ".floor-env"
    project = tomllib.loads((run.ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    run.install("test", home, "\n".join(project["dependencies"]).replace(">=", "=="))
    return run_stages(FLOORS, home)


def newest(quick: bool = False) -> int:
    """Test with the newest versions, and write them as a constraints file to adopt."""
    home = run.ROOT / ".newest-env"
    (home / "installed.txt").unlink(missing_ok=True)  # So it is made afresh.
    run.install(EXTRAS, home)
    offered = f"{home.name}/constraints.txt"
    written = write_constraints(home, offered)
    status = run_stages(QUICK if quick else FULL, home)
    if not written:
        print(f"uv could not write {offered}, so these versions cannot be adopted.")
        return 1
    old, new = (pins_in(run.ROOT / name) for name in (CONSTRAINTS, offered))
    if old == new:
        print(f"{CONSTRAINTS} already has the newest versions.")
    else:
        print("Not yet pinned:", ", ".join(sorted(new - old)) or "nothing")
        first = "Once `python3 run.py newest` passes, adopt" if status or quick else "Adopt"
        print(f"{first} them by copying {offered} to {CONSTRAINTS}.")
    return status


def write_constraints(home: Path, name: str) -> bool:
    """Pin what `home` holds. Only a Python or a system that cannot have a version gets another."""
    index = run.get_uv(home)
    if index is None:
        return False
    freeze = [str(run.python(home)), "-P", "-m", "pip", "freeze", "--exclude-editable"]
    (run.ROOT / name).write_bytes(subprocess.check_output(freeze))  # uv keeps what it finds there.
    resolve = ["uv", "pip", "compile", "pyproject.toml", "--quiet", *index, "--output-file", name]
    resolve += ["--all-extras", "--universal", "--python-version=3.11", "--no-annotate"]
    resolve += ["--no-emit-package=setuptools"]  # Python 3.11 brings one that 3.12 cannot run.
    resolve += ["--custom-compile-command=python3 run.py newest"]
    return not run.run(*resolve, home=home, cwd=run.ROOT, last=False)


def pins_in(path: Path) -> set[str]:
    """Each "name==version" of a constraints file."""
    return {line.split()[0] for line in path.read_text("utf-8").splitlines() if line[:1].isalnum()}


def conda() -> int:
    """Build environment.yml afresh, and run the notebooks there."""
    program = next(filter(None, map(shutil.which, CONDAS)), None)
    if program is None:
        sys.exit("This needs micromamba, mamba or conda on the PATH. Miniforge has the last two.")
    home = run.ROOT / ".conda-env"
    shutil.rmtree(home, ignore_errors=True)
    os.environ["PYTHONNOUSERSITE"] = "1"  # Or the user's own packages would hide a missing one.
    create = [program, "env", "create", "--yes", "--prefix", str(home), "--file", "environment.yml"]
    print("==>", subprocess.list2cmdline(create))
    start = time.monotonic()
    if run.call(*create, cwd=run.ROOT, last=False):
        sys.exit("environment.yml could not be built, for the reason above.")
    print(f"Built {home.name} in {time.monotonic() - start:.0f} s.")
    return run_stages(CONDA, home)


def main(arguments: list[str]) -> int:
    name, *rest = arguments
    command = {"test": pinned, "floors": floors, "newest": newest, "conda": conda}[name]
    parser = argparse.ArgumentParser(f"run.py {name}", description=command.__doc__)
    if command in (pinned, newest):
        words = "only lint, types and the unit tests that are not slow"
        parser.add_argument("--quick", action="store_true", help=words)
    return command(**vars(parser.parse_args(rest)))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
