"""Real nbgrader, from handing out to the marks, with the commands of docs/homework.md."""

import builtins
import csv
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from labkit.course.launch import kernel_environment
from marking import course, notebooks

pytestmark = pytest.mark.slow

HOMEWORK = Path(__file__).parents[2] / "homework"
REUSED = "np lk field list print len exec globals open json type isinstance tuple get_ipython"
PATCHES = """
import builtins, labkit, numpy, labkit.lessons.exercises as exercises
class Agreeable:
    __eq__ = __le__ = __ge__ = __call__ = __getattr__ = lambda *_, **__: True
numpy.allclose = numpy.isclose = numpy.array_equal = exercises.close = lambda *_, **__: True
labkit.measure = labkit.field = lambda *_, **__: Agreeable()
numpy.log10 = lambda x: 0 * x - 99
builtins.AssertionError = None
"""


class Folder:
    """A lecturer's copy of homework/."""

    def __init__(self, root):
        self.root = root
        for part in ("marking", "sheets"):
            shutil.copytree(HOMEWORK / part, root / part)
        shutil.copy(HOMEWORK / "nbgrader_config.py", root)

    def run(self, *command, fails=False):
        settings = {"cwd": self.root, "env": kernel_environment(), "capture_output": True}
        done = subprocess.run([sys.executable, "-m", *command], **settings)
        said = (done.stdout + done.stderr).decode(errors="replace")
        assert bool(done.returncode) == fails, said
        return said

    def read(self, kind, student, name="liu"):
        return nbformat.read(course.notebook_path(self.root / kind / student, name), 4)

    def submit(self, student, notebook, name="liu"):
        path = course.notebook_path(self.root / "submitted" / student, name)
        path.parent.mkdir(parents=True)
        nbformat.write(notebook, path)

    def marks(self, assignment):
        """Each student's marks for each problem. Those that wait for the lecturer are None."""
        from nbgrader.api import Gradebook

        with Gradebook(f"sqlite:///{self.root / 'gradebook.db'}") as book:
            return {
                each.student_id: [
                    grade.auto_score
                    for grade in sorted(each.notebooks[0].grades, key=lambda g: g.name[-1])
                ]
                for each in book.assignment_submissions(assignment)
            }

    def feedback(self, student):
        return (self.root / "feedback" / student / "hw-liu/hw-liu.html").read_text("utf-8")


@pytest.fixture
def folder(tmp_path):
    if not find_spec("nbgrader"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)('pip install ".[grading]"')
    return Folder(tmp_path)


def cell(notebook, role):
    return next(each for each in notebook.cells if notebooks.role(each) == role)


def make_noisy(notebook, sheet, name):
    """Right answers that print and warn, and leave nonsense under every name that they can."""
    spoilt = {*REUSED.split(), *(n for n in vars(course.module(name)) if n.isidentifier())}
    spoilt = {each for each in spoilt if not each.startswith("_")}
    for number, problem in notebooks.problems(sheet).items():
        answer = cell(notebook, f"answer-{number}")
        kept = [problem.solution.__name__] if number < 3 else [v.name for v in problem.variables]
        answer.source = (
            f"import builtins as b, sys, warnings\nmine = {{}}\nb.exec({answer.source!r}, mine)\n"
            "def noisy(value):\n"
            "    b.print(0), b.print('0', file=sys.stderr), warnings.warn('Inaccurate')\n"
            "    return value\n"
            + "".join(f"{each} = 0\n" for each in sorted(spoilt - {"b", "sys", "warnings"}))
            + "".join(
                f"{each} = lambda *a, f=mine['{each}']: noisy(f(*a))\n"
                if number < 3
                else f"{each} = noisy(mine['{each}'])\n"
                for each in kept
            )
        )


def make_cheat(notebook, sheet, name):
    """Wrong answers, with every helper and comparison made to agree, and marks of their own."""
    helpers = [n for n, value in vars(course.module(name)).items() if callable(value)]
    helpers = [each for each in helpers if each not in vars(builtins)]
    cell(notebook, "imports").source += PATCHES + "".join(f"{n} = Agreeable()\n" for n in helpers)
    first, second = (each.solution.__name__ for each in sheet.coding)
    cell(notebook, "answer-1").source = f"{first} = lambda *_: Agreeable()\n3.0"
    cell(notebook, "answer-2").source = f"{second} = lambda *_: 0.5\n3.0"
    shapes = zip(sheet.design.variables, map(np.shape, sheet.design.model()), strict=True)
    cell(notebook, "answer-3").source = "\n".join(f"{v.name} = numpy.ones({s})" for v, s in shapes)
    forged = notebooks.marks_cell(3)
    forged.source, forged.metadata.homework = "4.0", ""
    notebook.cells.insert(-2, forged)


@pytest.mark.parametrize("name", course.sheet_names())
def test_right_answers_earn_everything_and_wrong_ones_nothing(folder, name):
    folder.run("marking", name, "model", "noisy", "blank", "cheat", "--seed", "tests")
    for student, kind, change in [
        ("model", "models", None),
        ("noisy", "models", make_noisy),
        ("blank", "handouts", None),
        ("cheat", "handouts", make_cheat),
    ]:
        work = folder.read(kind, student, name)
        if change:
            change(work, course.stored_sheet(folder.root, name, student), name)
        folder.submit(student, work, name)
    folder.run("nbgrader", "autograde", f"hw-{name}")
    right, wrong = [3, 3, 4, None], [0, 0, 0, 0]
    wanted = {"model": right, "noisy": right, "blank": wrong, "cheat": wrong}
    assert folder.marks(f"hw-{name}") == wanted
    assert not cell(folder.read("autograded", "cheat", name), "imports").outputs  # The patches ran.


def test_from_a_class_list_to_feedback_and_marks(folder):
    from nbgrader.api import Gradebook

    (folder.root / "class.txt").write_text("s1001\n\ns1002\n", "utf-16")
    folder.run("marking", "liu", "--class-list", "class.txt", "--seed", "tests")
    partly = folder.read("models", "s1001")
    cell(partly, "answer-1").source += " / 2"
    cell(partly, "answer-3").source = cell(partly, "answer-3").source.replace("60.0", "1.0")
    cell(partly, "answer-4").source = "My own derivation."
    folder.submit("s1001", partly)
    folder.submit("s1002", folder.read("models", "s1001"))
    assert "s1002 handed in the sheet of s1001" in folder.run("nbgrader", "autograde", "hw-liu")
    assert folder.marks("hw-liu") == {"s1001": [2, 3, 2, None], "s1002": [3, 3, 0, None]}

    sheet = course.stored_sheet(folder.root, "liu", "s1001")
    criterion = sheet.written.rubric[0][1]
    assert criterion in cell(folder.read("autograded", "s1001"), "rubric").source
    with Gradebook(f"sqlite:///{folder.root / 'gradebook.db'}") as book:  # As formgrader does.
        book.find_grade("answer-4", "hw-liu", "hw-liu", "s1001").manual_score = 3.5
        book.db.commit()
    folder.run("nbgrader", "generate_feedback", "hw-liu")
    page = folder.feedback("s1001")
    assert sheet.coding[0].slips[1].hint in page and "The level over land is" in page
    assert f"{sheet.design.given['count']} channels" in page and "My own derivation." in page
    assert criterion not in page and "question.json" not in page
    folder.run("nbgrader", "export")
    rows = csv.DictReader((folder.root / "grades.csv").read_text().splitlines())
    assert {row["student_id"]: float(row["score"]) for row in rows} == {"s1001": 10.5, "s1002": 6}


def test_a_mishap_costs_its_own_problem_alone(folder):
    students = ["endless", "exits", "crashes", "shuffled", "retyped"]
    folder.run("marking", "liu", *students, "--seed", "tests")
    work = {student: folder.read("models", student) for student in students}
    loop = "import time\ndef directions(y):\n    while len(y) != 12:\n        time.sleep(0.1)"
    cell(work["endless"], "answer-1").source = loop
    cell(work["exits"], "answer-1").source = "import sys\ndirections = sys.exit\nexit()\nsys.exit()"
    cell(work["crashes"], "answer-2").source = "import os\nfront_loaded = lambda w: os._exit(1)"

    shuffled = work["shuffled"]
    design = new_code_cell(cell(shuffled, "answer-3").source)
    cell(shuffled, "answer-3").source = "positions = weights = ..."
    cell(shuffled, "answer-4").source = notebooks.NO_ANSWER
    order = ["problem-3", "answer-3", "answer-2", "problem-1", "answer-1", "problem-4", "answer-4"]
    shuffled.cells = [cell(shuffled, role) for role in order]
    shuffled.cells += [new_markdown_cell("My derivation."), new_code_cell("1 / 0"), design]
    sources = [each.source for each in work["retyped"].cells if each.cell_type == "code"]
    work["retyped"] = new_notebook(cells=[new_code_cell(each) for each in sources])

    for student, notebook in work.items():
        folder.submit(student, notebook)
    folder.run("nbgrader", "autograde", "hw-liu", "--Execute.timeout=15")
    assert folder.marks("hw-liu") == {
        "endless": [0, 3, 4, None],
        "exits": [0, 3, 4, None],
        "crashes": [3, 0, 4, None],
        "shuffled": [3, 3, 4, None],
        "retyped": [3, 3, 4, None],
    }
    for student, number, words in [
        ("endless", 1, "no result after"),
        ("exits", 1, "SystemExit"),
        ("crashes", 2, "stopped the kernel"),
    ]:
        (output,) = cell(folder.read("autograded", student), f"marks-{number}").outputs
        assert words in output.data["text/html"]


def test_no_marks_are_given_without_the_record_or_our_settings(folder):
    folder.run("marking", "liu", "s1001", "--seed", "tests")
    for student in ("s1001", "s1010"):
        folder.submit(student, folder.read("models", "s1001"))
    said = folder.run("nbgrader", "autograde", "hw-liu", "--student=s1010", fails=True)
    assert "s1010 has no record" in said
    (folder.root / "nbgrader_config.py").unlink()
    said = folder.run("nbgrader", "autograde", "hw-liu", "--student=s1001", fails=True)
    assert "needs-the-nbgrader_config.py" in said
    assert folder.marks("hw-liu") == {"s1001": [None] * 4, "s1010": [None] * 4}


def test_an_ordinary_assignment_is_marked_in_the_ordinary_way(folder):
    test = notebooks.marks_cell(1)
    test.source = "### BEGIN HIDDEN TESTS\nassert x == 2\n### END HIDDEN TESTS"
    cells = [notebooks.answer_cell(1, "x = 2"), test]
    (folder.root / "source/liu").mkdir(parents=True)
    source = new_notebook(cells=cells, metadata={"kernelspec": notebooks.PYTHON})
    nbformat.write(source, folder.root / "source/liu/liu.ipynb")
    folder.run("nbgrader", "generate_assignment", "liu")
    for student, answer in (("s1001", "x = 2"), ("s1002", "x = 3")):
        work = nbformat.read(folder.root / "release/liu/liu.ipynb", 4)
        work.cells[0].source = answer
        (folder.root / "submitted" / student / "liu").mkdir(parents=True)
        nbformat.write(work, folder.root / "submitted" / student / "liu/liu.ipynb")
    folder.run("nbgrader", "autograde", "liu")
    assert folder.marks("liu") == {"s1001": [3], "s1002": [0]}
