"""Set up a private Python environment if need be, then open the lab or test it.

python3 run.py [DIR] [JupyterLab options]   open the lessons
python3 run.py --present                    open them without their code, to project
python3 run.py html [DIR]                   write them as web pages that need no Python
python3 run.py test                         lint, types, unit tests, notebooks and browser tests
python3 run.py floors                       test with the oldest versions that are allowed
python3 run.py refresh [NAME ...]           run the notebooks and save their outputs
python3 run.py full                         recompute Hua's figures at the paper's size; minutes
python3 run.py scorecard [PAPER ...]        recompute the stored scorecards and their page
python3 run.py nec                          remake the stored NEC results; needs nec2c
python3 run.py labkit ...                   any labkit command
"""

import compileall
import hashlib
import os
import re
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".lab-env"


def python(home: Path) -> Path:
    return home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str, home: Path = HOME, pins: "tuple[str, ...]" = ()) -> None:
    """Make the environment hold this checkout, with these optional extras.

    The stamp lists what is installed, and is written only after a success. An environment is
    made afresh only if it never worked, or belongs to another folder or Python.
    """
    stamp, base = home / "installed.txt", digest(f"{ROOT} {sys.version}")
    copied = [ROOT / "pyproject.toml", *ROOT.glob("labkit/course/labextension/package.json")]
    wanted = digest("".join(file.read_text("utf-8") for file in copied))
    done = stamp.read_text().split() if stamp.exists() and python(home).exists() else []
    if done[:1] != [base]:
        print("Setting up the lab's own Python environment. This takes about a minute, once.")
        done = [base]
        try:
            venv.create(home, clear=True, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Cannot make {home}: {error} (On Debian or Ubuntu, install python3-venv.)")
    if wanted + extra not in done:
        if not add(home, "--editable", f".[{extra}]" if extra else ".", *pins):
            sys.exit("The install failed, for the reason above. Run this again to retry.")
        compileall.compile_dir(ROOT / "labkit", quiet=2)  # Or the first Run All would wait for it.
        kept = [each for each in done if each.startswith(wanted)]
        stamp.write_text(" ".join([base, *sorted({*kept, wanted, wanted + extra})]))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def add(home: Path, *packages: str) -> bool:
    """Install with uv, which is quicker, and with pip if uv cannot be had or fails."""
    pip = ("pip", "install", "--quiet")
    settings = subprocess.run(
        [str(python(home)), "-P", "-m", "pip", "config", "list"], capture_output=True, text=True
    )
    # uv does not read pip's settings, and must not go past a mirror that the user has chosen.
    mirror = re.findall(r"\.index-url='(.+)'", settings.stdout)[:1]
    uv = ["uv", *pip, "--compile-bytecode", *(f"--index-url={url}" for url in mirror)]
    if ".no-index=" not in settings.stdout and not run(*pip, "--only-binary=uv", "uv", home=home):
        if not run(*uv, "--python", str(python(home)), *packages, home=home, cwd=ROOT):
            return True
        print("uv failed, so pip will try.")
    return not run(*pip, *packages, home=home, cwd=ROOT)


def run(*arguments: str, home: Path = HOME, cwd: "Path | None" = None, last: bool = True) -> int:
    """Run a module of the environment, which ends when this script is told to.

    Ctrl-C is left to it, since JupyterLab asks first. Unless it is the `last` to run, that ends
    this script too. -P keeps the user's own files, such as a signal.py, from replacing Python's.
    """
    sys.stdout.flush()
    process = subprocess.Popen([str(python(home)), "-P", "-m", *arguments], cwd=cwd)
    ended: list[int] = []

    def end(number: int, _: object) -> None:
        ended.append(number)
        process.terminate()

    for name in {"SIGTERM", "SIGHUP"} & set(dir(signal)):
        if signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:  # As under nohup.
            signal.signal(getattr(signal, name), end)
    while process.poll() is None:
        try:
            process.wait()
        except KeyboardInterrupt:
            ended += [signal.SIGINT] * (not last)
    if ended:
        sys.exit(128 + ended[0])
    return process.returncode


def test(home: Path = HOME) -> int:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    pytest = ["pytest", "-q", "-ra", "-n", str(min(os.cpu_count() or 1, 4))]
    by_file = [*pytest, "--dist", "loadscope"]
    nbval = [*by_file, "--nbval-current-env"]
    browser = [*pytest, "--dist", "worksteal", "tests/browser"]
    if home == HOME:
        stages = [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], by_file]
        stages += [[*nbval, "--nbval", "notebooks"], [*nbval, "--nbval-lax", "tests/released"]]
    else:  # Older libraries round differently, so the saved text is not compared.
        stages = [[*by_file, "tests/core", "tests/files", "tests/widgets", "tests/cli"]]
        stages += [[*nbval, "--nbval-lax", "notebooks"]]
    failed = []
    for stage in [*stages, browser]:
        print("==>", *stage)
        if run(*stage, home=home, cwd=ROOT, last=False):
            failed.append(" ".join(stage))
    print(
        *(f"FAILED: {stage}" for stage in failed) if failed else ["Every stage passed."], sep="\n"
    )
    return int(bool(failed))


def floors() -> int:
    """Test in a second environment, with each dependency at the floor that pyproject.toml sets."""
    import tomllib

    needs = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    install("test", ROOT / ".floor-env", tuple(need.replace(">=", "==") for need in needs))
    return test(ROOT / ".floor-env")


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"The lab needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    command, rest = (arguments or [""])[0], arguments[1:]
    if command in ("-h", "--help"):
        print(__doc__)
        return 0
    if command == "floors":
        return floors()
    extras = {"test": "test,grading", "html": "html"}
    install(extras.get(command, "present" * ("--present" in arguments)))
    if command == "test":
        return test()
    if command == "refresh":
        return run("labkit.course.refresh", *rest)
    if command == "full":
        return run("labkit.course.refresh", "hua", "--full")
    if command == "scorecard":
        return run("labkit.lessons.rescore", *rest)
    if command == "nec":
        return run("labkit.lessons.antennas") or run("labkit.course.refresh", "antennas")
    if command == "html":
        return run("labkit", *arguments)
    return run("labkit", *(rest if command == "labkit" else ["lab", *arguments]))


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        print("Interrupted. Run this again to go on.", file=sys.stderr)
        sys.exit(130)
