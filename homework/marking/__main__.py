"""The lecturer's command, `python -m marking`, which hands a sheet out."""

import argparse
import subprocess
import sys
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from labkit import InputError
from marking import course
from marking.course import HomeworkError


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m marking",
        description="Write each student's own sheet and its model answer. Students who already "
        "have the sheet keep their numbers, and no file is overwritten.",
    )
    parser.add_argument("sheet", choices=course.sheet_names())
    parser.add_argument("students", nargs="*", metavar="ID", help="the students' ids")
    parser.add_argument("--class-list", type=Path, metavar="FILE", help="a file of ids, one a line")
    parser.add_argument("--seed", help="a secret word, which makes the draw repeatable")
    options = parser.parse_intermixed_args(arguments)
    try:
        students = list(dict.fromkeys(options.students + _listed(options.class_list)))
        if not students:
            parser.error("give the students' ids, or --class-list")
        _hand_out(Path.cwd(), options.sheet, students, options.seed)
    except (HomeworkError, InputError, OSError) as error:
        sys.exit(str(error))


def _listed(path: Path | None) -> list[str]:
    if path is None:
        return []
    data = path.read_bytes()
    wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")  # As PowerShell and Excel may write it.
    lines = data.decode("utf-16" if wide else "utf-8-sig", "replace").splitlines()
    return [line.strip() for line in lines if line.strip()]


def _hand_out(root: Path, name: str, students: Sequence[str], seed: str | None) -> None:
    if not (root / "nbgrader_config.py").exists():
        raise HomeworkError("Run this in the folder homework, beside nbgrader_config.py.")
    if not find_spec("nbgrader"):
        raise HomeworkError(
            'nbgrader is not installed. In labkit\'s folder: pip install ".[grading]"'
        )
    course.check(root, name, students)
    for student in students:
        with warnings.catch_warnings(action="ignore"):  # A model answer's solver may warn.
            new = course.hand_out(root, name, student, seed)
        path = course.notebook_path(Path("handouts", student), name)
        print(f"{path}: {'new numbers' if new else 'keeps the numbers already drawn'}")
    assignment = course.PREFIX + name
    if not (root / "release" / assignment).exists():
        command = [sys.executable, "-m", "nbgrader", "generate_assignment", assignment, "--quiet"]
        if subprocess.run(command, cwd=root).returncode:
            raise HomeworkError(f"`nbgrader generate_assignment {assignment}` failed.")
    print(f"Put their work at {course.notebook_path(Path('submitted', 'ID'), name)}, and then run")
    print(f"nbgrader autograde {assignment}")


if __name__ == "__main__":
    main()
