"""The notebooks of a sheet: a student's handout, its model answer, and nbgrader's source."""

import inspect
from typing import Any

from nbformat import NotebookNode, v4

from marking import code
from marking.problems import Coding, Design, Sheet, Written

PYTHON = {"name": "python3", "display_name": "Python 3", "language": "python"}
# No kernel has this name, so nbgrader without our settings stops, and gives it as the reason.
NO_KERNEL = PYTHON | {"name": "marking-needs-the-nbgrader_config.py-in-labkit-homework"}
NO_ANSWER = "YOUR ANSWER HERE"
MARKS = (Coding.marks, Coding.marks, Design.marks, Written.marks)
WRITTEN = len(MARKS)  # The written problem's number.

_INSTRUCTIONS = """
This sheet follows the lesson `{lesson}`, and **its numbers are for {student} alone**.
Problems 1 to 3 carry 10 marks and are marked by a program. Problem 4 carries 5, and is marked by
your lecturer.

Each function that you write is tried on inputs that you cannot see, so make it right for every
input that the problem allows. An answer that is partly right earns part of the marks, and a hint.
You may add cells, copy any cell of the lesson with the imports that it needs, call labkit, print
what you like, and use any names beside the ones that a problem asks for. Before you hand in, choose
**Kernel ▸ Restart Kernel and Run All Cells**, and keep the file's name.
"""


def problems(sheet: Sheet) -> dict[int, Coding | Design]:
    """The problems that are marked by machine, by their numbers."""
    return {1: sheet.coding[0], 2: sheet.coding[1], 3: sheet.design}


def role(cell: NotebookNode) -> str:
    """Which of our cells this is, such as "problem-2" or "answer-2". A student's own has none."""
    return str(cell.metadata.get("homework", ""))


def handout(sheet: Sheet, student: str, solved: bool = False) -> NotebookNode:
    """A student's sheet. If `solved`, it holds the model answers and the rubric."""
    instructions = _INSTRUCTIONS.format(lesson=sheet.lesson, student=f"`{student}`")
    cells = [
        _prose("opening", f"# Homework: {sheet.title}", sheet.opening, instructions),
        _cell("code", "imports", "import numpy as np\n\nimport labkit as lk"),
    ]
    for number, problem in problems(sheet).items():
        answer = code.model(problem) if solved else code.blank(problem)
        cells += [_question(number, problem), answer_cell(number, answer)]
        if isinstance(problem, Coding):
            cells.append(_cell("code", f"example-{number}", code.example(problem)))
    written = inspect.cleandoc(sheet.written.answer) if solved else NO_ANSWER
    cells += [_question(WRITTEN, sheet.written), answer_cell(WRITTEN, written)]
    if solved:
        cells.append(_prose("rubric", "### Rubric", _rubric(sheet.written)))
    metadata = {"kernelspec": PYTHON, "homework": {"student": student}}
    return v4.new_notebook(cells=cells, metadata=metadata)


def source() -> NotebookNode:
    """What nbgrader needs to know of any sheet: which cells carry marks, and how many."""
    note = "This is not a sheet to hand out. Each student's own is in the folder `handouts`."
    cells = [_prose("opening", note)]
    for number in range(1, WRITTEN):
        cells += [answer_cell(number, ""), marks_cell(number)]
    cells.append(answer_cell(WRITTEN, NO_ANSWER))
    return v4.new_notebook(cells=cells, metadata={"kernelspec": NO_KERNEL})


def answer_cell(number: int, text: str) -> NotebookNode:
    name = f"answer-{number}"
    if number == WRITTEN:
        grading = _grading(name, solution=True, grade=True, points=Written.marks)
        return _cell("markdown", name, text, nbgrader=grading)
    return _cell("code", name, text, nbgrader=_grading(name, solution=True))


def marks_cell(number: int) -> NotebookNode:
    name = f"marks-{number}"
    grading = _grading(name, grade=True, locked=True, points=MARKS[number - 1])
    return _cell("code", name, f"raise RuntimeError({NO_KERNEL['name']!r})", nbgrader=grading)


def rubric_cell(written: Written) -> NotebookNode:
    """What the lecturer marks by."""
    heading = "### Rubric and worked answer (left out of the student's feedback)"
    return _prose("rubric", heading, _rubric(written), written.answer)


def _rubric(written: Written) -> str:
    return "\n".join(f"- **{marks:g}** · {criterion}" for marks, criterion in written.rubric)


def _question(number: int, problem: Coding | Design | Written) -> NotebookNode:
    heading = f"## {number}. {problem.title} ({problem.marks} marks)"
    closing = ""
    if isinstance(problem, Design):
        names = "\n".join(f"- `{each.name}`: {each.meaning}" for each in problem.variables)
        closing = f"Leave your design under these names, as plain numbers or arrays.\n\n{names}"
    elif isinstance(problem, Written):
        closing = "Double-click the cell below to write in it. Put LaTeX between dollar signs."
    return _prose(f"problem-{number}", heading, problem.prose, closing)


def _prose(name: str, *parts: str) -> NotebookNode:
    text = "\n\n".join(inspect.cleandoc(part).strip() for part in parts if part)
    return _cell("markdown", name, text, editable=False)


def _grading(name: str, **settings: Any) -> dict[str, Any]:
    flags = dict.fromkeys(["grade", "locked", "solution", "task"], False)
    return flags | {"grade_id": name, "schema_version": 3} | settings


def _cell(kind: str, name: str, text: str, **metadata: Any) -> NotebookNode:
    new = v4.new_code_cell if kind == "code" else v4.new_markdown_cell
    return new(text, id=name, metadata={"homework": name, "deletable": False, **metadata})
