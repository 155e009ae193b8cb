"""nbgrader from the source notebooks to the marks, with the commands of docs/teaching.md."""

import csv
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import nbformat
import pytest

from labkit.course.launch import kernel_environment
from labkit.lessons.papers import PAPERS

pytestmark = pytest.mark.slow

HOMEWORK = Path(__file__).parents[2] / "homework"
# For each problem a typical mistake, as (right, wrong), which passes the test that students see.
MISTAKES = {
    "liu": [
        ("np.sum(values > 1e-7 * values[0])", "2"),
        ("1 / roots[inside].conj()", "1 / roots[inside]"),
        ("np.sin(np.radians(degrees))", "np.radians(degrees) * 1.4"),
    ],
    "fuchs": [
        ("cp.max(cp.abs(steering @ w))", "cp.norm(steering @ w)"),
        ("np.flatnonzero(np.abs(change.value) > 0.25)", "[np.argmax(np.abs(change.value))]"),
        ('"upper": -30', '"upper": -20'),
    ],
    "azevedo": [
        ("offset + np.arange(size) / 2))", "np.arange(size) / 2))"),
        ("rows @ weights)[0]", "rows @ weights)[0] - (weights - weights[0]) * 1e-3"),
        ('"upper": -35', '"upper": -25'),
    ],
    "bruintjes": [
        ("p * q > 0", "p * q < 0"),
        ("room.clip(0).prod()", "room.prod()"),
        (
            "np.linalg.lstsq(sums[:, alive], lost)[0]",
            "np.linalg.lstsq(sums[:, alive], lost.real)[0]",
        ),
    ],
    "hua": [
        ("np.mgrid[-12:13, -12:13]", "np.mgrid[0:2, 0:2]"),
        ("(weights / turn)", "weights"),
        ("-1j * np.pi * (0.3", "1j * np.pi * (0.3"),
    ],
}


def source(paper):
    return nbformat.read(HOMEWORK / f"source/{paper}/{paper}.ipynb", as_version=4)


def answers(notebook):
    return [cell for cell in notebook.cells if cell.metadata.get("nbgrader", {}).get("solution")]


@pytest.mark.parametrize("paper", PAPERS)
def test_the_model_answers_pass_and_only_hidden_tests_catch_the_mistakes(paper):
    setup, *cells = (cell.source for cell in source(paper).cells if cell.cell_type == "code")
    scope = {}
    exec(setup, scope)
    for answer, test, (right, wrong) in zip(cells[::2], cells[1::2], MISTAKES[paper], strict=True):
        shown, hidden = test.split("### BEGIN HIDDEN TESTS")
        exec("\n".join([answer, shown, hidden]), scope)
        assert right in answer
        exec("\n".join([answer.replace(right, wrong), shown]), scope)
        with pytest.raises(AssertionError):
            exec(hidden, scope)


def test_from_source_to_marks(tmp_path):
    if not find_spec("nbgrader"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)('pip install ".[grading]"')
    course = shutil.copytree(HOMEWORK, tmp_path / "course")

    def nbgrader(*arguments):
        command = [sys.executable, "-m", "nbgrader", *arguments]
        subprocess.run(command, cwd=course, env=kernel_environment(), check=True)

    nbgrader("generate_assignment", "*")
    for paper in PAPERS:
        text = (course / f"release/{paper}/{paper}.ipynb").read_text("utf-8")
        assert text.count("raise NotImplementedError") == 3
        assert "SOLUTION" not in text and "HIDDEN" not in text
    for student in ("right", "wrong", "empty"):
        path = shutil.copytree(course / "release/hua", course / f"submitted/{student}/hua")
        work = nbformat.read(path / "hua.ipynb", as_version=4)
        for cell, model in zip(answers(work), answers(source("hua")), strict=True):
            cell.source = cell.source if student == "empty" else model.source
            if student == "wrong":
                cell.source = cell.source.replace(*MISTAKES["hua"][0])
        nbformat.write(work, path / "hua.ipynb")
    nbgrader("autograde", "hua")
    nbgrader("generate_feedback", "hua", "--student=wrong")
    assert (course / "feedback/wrong/hua/hua.html").exists()
    nbgrader("export")
    rows = csv.DictReader((course / "grades.csv").read_text().splitlines())
    marks = {row["student_id"]: float(row["score"]) for row in rows if row["assignment"] == "hua"}
    assert marks == {"right": 10, "wrong": 7, "empty": 0}
