"""The lecturer's folder: each student's record, and the files that are written from it."""

import importlib
import json
import pkgutil
import re
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

import nbformat
import numpy as np

import sheets
from labkit.files.atomic import make_folder, write_whole
from marking import notebooks
from marking.problems import Design, Record, Sheet

PREFIX = "hw-"  # The sheet liu is nbgrader's assignment hw-liu.
MOST_DRAWS = 20


class HomeworkError(Exception):
    """Something that the lecturer must put right."""


def sheet_names() -> list[str]:
    return [each.name for each in pkgutil.iter_modules(sheets.__path__) if each.name[0] != "_"]


def module(name: str) -> ModuleType:
    if name not in sheet_names():
        raise HomeworkError(f"There is no sheet {name}. The sheets are {', '.join(sheet_names())}.")
    return importlib.import_module(f"sheets.{name}")


def record_path(root: Path, name: str, student: str) -> Path:
    return root / "records" / student / f"{PREFIX}{name}.json"


def notebook_path(folder: Path, name: str) -> Path:
    """Where nbgrader looks for a sheet, within source/ or within one student's folder."""
    return folder / f"{PREFIX}{name}" / f"{PREFIX}{name}.ipynb"


def stored_sheet(root: Path, name: str, student: str) -> Sheet:
    """The sheet that a student was given."""
    path = record_path(root, name, student)
    if not path.exists():
        raise HomeworkError(
            f"{student} has no record of the sheet {name}, so their numbers are unknown. "
            f"Check the id in submitted/, or restore {path}."
        )
    try:
        return module(name).sheet(json.loads(path.read_text("utf-8")))
    except (ValueError, KeyError, TypeError) as error:
        raise HomeworkError(
            f"{path} is damaged, or sheets/{name}.py has changed since it was drawn: {error!r}"
        ) from error


def model_faults(sheet: Sheet) -> list[str]:
    """Why the model answers do not earn full marks, if they do not."""
    faults = []
    for problem in notebooks.problems(sheet).values():
        try:
            answer = problem.model() if isinstance(problem, Design) else (problem.solution,)
            if (mark := problem.mark(*answer)).earned < problem.marks:
                faults.append(f"{problem.title}: {mark.hint}")
        except Exception as error:
            faults.append(f"{problem.title}: {error!r}")
    return faults


def draw(name: str, student: str, seed: str | None) -> Record:
    """A record whose model answers earn full marks. With no seed, nobody can draw it again."""
    entropy = None if seed is None else int.from_bytes(f"{seed}/{name}/{student}".encode())
    random = np.random.default_rng(entropy)
    for _ in range(MOST_DRAWS):
        record = json.loads(json.dumps(module(name).draw(random)))
        if not (faults := model_faults(module(name).sheet(record))):
            return record
    raise HomeworkError(f"The model answers of {name} fail in {MOST_DRAWS} draws. {faults[0]}")


def check(root: Path, name: str, students: Sequence[str]) -> None:
    """Refuse, before anything is written, whatever would go wrong later."""
    module(name)
    known = {path.name.lower(): path.name for path in root.glob("records/*")}
    for student in students:
        if not re.fullmatch(r"[A-Za-z0-9]([\w.@-]*\w)?", student):
            raise HomeworkError(
                f"{student!r} cannot name a folder. Use letters and digits, with any of . _ - @"
            )
        if (other := known.setdefault(student.lower(), student)) != student:
            raise HomeworkError(f"{student} and {other} would share a folder on Windows or macOS.")
        for folder in ("handouts", "models", "submitted"):
            path = notebook_path(root / folder / student, name)
            if path.exists() and not record_path(root, name, student).exists():
                raise HomeworkError(
                    f"{path} exists, but its numbers are lost. Restore "
                    f"{record_path(root, name, student)}, or move the notebook away to draw anew."
                )
    source = notebook_path(root / "source", name)
    for path in source.parent.glob("*.ipynb"):
        if path != source or notebooks.NO_KERNEL["name"] not in path.read_text("utf-8"):
            raise HomeworkError(f"{path} is an assignment of your own. Give it another name.")


def hand_out(root: Path, name: str, student: str, seed: str | None) -> bool:
    """Write whichever of a student's files are missing. True if their numbers are new."""
    record = record_path(root, name, student)
    if new := not record.exists():
        _write(record, json.dumps(draw(name, student, seed)))
    sheet = stored_sheet(root, name, student)
    for path, notebook in (
        (root / "source", notebooks.source()),
        (root / "handouts" / student, notebooks.handout(sheet, student)),
        (root / "models" / student, notebooks.handout(sheet, student, solved=True)),
    ):
        _write(notebook_path(path, name), nbformat.writes(notebook))
    return new


def _write(path: Path, text: str) -> None:
    """Write a whole file or none of it, and never over one that exists."""
    if not path.exists():
        make_folder(path.parent)
        write_whole(path, text + "\n")
