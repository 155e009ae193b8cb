"""Set up a private Python environment if need be, then open the lab or test it.

python3 run.py [DIR] [JupyterLab options]   open the lessons
python3 run.py --present                    open them without their code, to project
python3 run.py html [DIR]                   write them as web pages that need no Python
python3 run.py test                         lint, types, unit tests, notebooks and browser tests
python3 run.py refresh [NAME ...]           run the notebooks and save their outputs
python3 run.py scorecard [PAPER ...]        recompute the stored scorecards and their page
python3 run.py labkit ...                   any labkit command
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".lab-env"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = HOME / "installed.txt"  # Written last, so an install that was cut short has none.


def install(extra: str) -> None:
    """Make the environment hold this checkout, with one optional extra."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT} {sys.version}".encode()
    version = hashlib.sha256(recipe).hexdigest()
    done = STAMP.read_text().split() if STAMP.exists() and PYTHON.exists() else []
    if done[:1] != [version]:
        print("Setting up the lab's own Python environment. This takes a few minutes, once.")
        done = []
        try:
            venv.create(HOME, clear=True, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Cannot make {HOME}: {error} (On Debian or Ubuntu, install python3-venv.)")
    if not done or (extra and extra not in done):
        STAMP.unlink(missing_ok=True)
        if run(
            "pip", "install", "--quiet", "--editable", f".[{extra}]" if extra else ".", cwd=ROOT
        ):
            sys.exit("The install failed; pip says why above. Run this again to start afresh.")
        STAMP.write_text(" ".join([version, *done[1:], extra]))


def run(*arguments: str, cwd: "Path | None" = None) -> int:
    """Run a module of the environment. Ctrl-C is left to it, since JupyterLab asks first."""
    sys.stdout.flush()
    process = subprocess.Popen([str(PYTHON), "-m", *arguments], cwd=cwd)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue


def test() -> int:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    pytest = ["pytest", "-q", "-ra", "-n", str(min(os.cpu_count() or 1, 4))]
    stages = [
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["mypy"],
        [*pytest, "--dist", "loadscope"],
        [*pytest, "--dist", "loadscope", "--nbval", "--nbval-current-env", "notebooks"],
        [*pytest, "--dist", "loadscope", "--nbval-lax", "--nbval-current-env", "tests/released"],
        [*pytest, "--dist", "worksteal", "tests/browser"],
    ]
    for stage in stages:
        print("==>", *stage)
        if status := run(*stage, cwd=ROOT):
            return status
    return 0


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"The lab needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    command, rest = (arguments or [""])[0], arguments[1:]
    if command in ("-h", "--help"):
        print(__doc__)
        return 0
    install(command if command in ("test", "html") else "present" * ("--present" in arguments))
    if command == "test":
        return test()
    if command == "refresh":
        return run("labkit.course.refresh", *rest)
    if command == "scorecard":
        return run("labkit.lessons.rescore", *rest)
    if command == "html":
        return run("labkit", *arguments)
    return run("labkit", *(rest if command == "labkit" else ["lab", *arguments]))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
