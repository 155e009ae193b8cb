"""The steps that nbgrader_config.py adds to nbgrader. They leave other assignments as they are.

The student's kernel is only ever asked for plain data. It is judged here, in nbgrader's process,
where nothing that the student defines, patches or prints can reach.
"""

import copy
import html
import inspect
import json
import re
import tempfile
from pathlib import Path
from typing import Any

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbconvert.preprocessors import Preprocessor
from nbformat import NotebookNode, from_dict, v4
from nbgrader.preprocessors import Execute, NbGraderPreprocessor

from marking import course, notebooks, plain, submission
from marking.notebooks import role
from marking.problems import Coding, Design, Mark, Sheet

Resources = dict[str, Any]
Result = tuple[NotebookNode, Resources]

# At a prompt, exit() would shut the kernel down a moment later, in the middle of another cell.
_FIRST = "get_ipython().ask_exit = lambda: None"
# nbgrader's pages run the columns of a table together.
_TABLES = "<style>td, th {padding-right: 1.5em}</style>"
_STOPPED = "This cell stopped the kernel, or could not be interrupted, so it was left out.\n"


def _is_ours(notebook: NotebookNode) -> bool:
    """By now the kernel's name is the one in the lecturer's source, whatever was handed in."""
    return notebook.metadata.get("kernelspec", {}).get("name") == notebooks.NO_KERNEL["name"]


def _sheet(resources: Resources) -> Sheet:
    """nbgrader works in the course's folder."""
    name = resources["nbgrader"]["assignment"].removeprefix(course.PREFIX)
    return course.stored_sheet(Path.cwd(), name, resources["nbgrader"]["student"])


class Arrange(NbGraderPreprocessor):
    """Adds the cells that carry the marks, and the rubric."""

    def preprocess(self, nb: NotebookNode, resources: Resources) -> Result:
        if _is_ours(nb):
            nb.nbformat_minor = v4.nbformat_minor
            nb.cells = submission.arranged(nb.cells, _sheet(resources))
            student = resources["nbgrader"]["student"]
            if (owner := nb.metadata.get("homework", {}).get("student", student)) != student:
                self.log.warning("%s handed in the sheet of %s", student, owner)
                nb.cells.insert(0, submission.wrong_owner(owner, student))
        return nb, resources


class HideRubric(Preprocessor):
    """Keeps the rubric and the worked answer out of the feedback."""

    enabled = True

    def preprocess(self, nb: NotebookNode, resources: Resources) -> Result:
        nb.cells = [cell for cell in nb.cells if role(cell) != "rubric"]
        return nb, resources


class ExecuteAndJudge(Execute):
    """Runs a notebook, and writes each problem's marks and hint as the output of its marks cell.

    An answer is read at the end of its problem, before a later one can reuse its names. If it
    falls short it is read again at the end of the notebook, and the better mark stands.
    """

    def preprocess(self, nb: NotebookNode, resources: Resources) -> Result:
        self.problems: dict[str, Coding | Design] = {}
        if not _is_ours(nb):
            return super().preprocess(nb, resources)
        nb.metadata.kernelspec = from_dict(notebooks.PYTHON)
        numbered = notebooks.problems(_sheet(resources))
        self.problems = {f"marks-{number}": problem for number, problem in numbered.items()}
        self.marks: dict[str, Mark] = {}
        self.endless: set[str] = set()
        self.fatal: set[int] = set()
        carriers = [cell for cell in nb.cells if role(cell) in self.problems]
        nb.cells = [v4.new_code_cell(_FIRST), *nb.cells, *copy.deepcopy(carriers)]
        while not self._runs_to_the_end(nb, resources):
            self.log.warning("A cell stopped the kernel. Starting again without it.")
        nb.cells = nb.cells[1 : -len(carriers)]
        for cell in carriers:
            stopped = Mark(0, "Your code stopped the kernel, or could not be interrupted.")
            _show(cell, self.marks.get(role(cell), stopped))
        return nb, resources

    def _runs_to_the_end(self, nb: NotebookNode, resources: Resources) -> bool:
        self.running = 0
        try:
            super().preprocess(nb, resources)
        except (DeadKernelError, CellTimeoutError):
            if not self.running or self.running in self.fatal:  # It is not the student's doing.
                raise
            self.fatal.add(self.running)
            self.endless.add(role(nb.cells[self.running]))
            return False
        return True

    def preprocess_cell(self, cell: NotebookNode, resources: Resources, index: int) -> Result:
        if not self.problems:
            return super().preprocess_cell(cell, resources, index)
        self.running = index
        if role(cell) in self.problems:
            self._read_answer(cell, resources, index)
        elif index in self.fatal:
            cell.outputs = [v4.new_output("stream", name="stderr", text=_STOPPED)]
        else:
            super().preprocess_cell(cell, resources, index)
        return cell, resources

    def _read_answer(self, cell: NotebookNode, resources: Resources, index: int) -> None:
        name = role(cell)
        problem, before = self.problems[name], self.marks.get(name)
        if name in self.endless or (before and before.earned == problem.marks):
            return
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            question, reply = Path(folder, "question.json"), Path(folder, "reply.json")
            question.write_text(json.dumps(_question(problem)), "utf-8")
            cell.source = _asking(question, reply)
            super().preprocess_cell(cell, resources, index)
            if reply.exists():
                mark = self._judge(problem, reply)
            else:
                self.endless.add(name)
                mark = Mark(0, f"Your code was stopped, with no result after {self.timeout} s.")
        if before is None or mark.earned > before.earned:
            self.marks[name] = mark

    def _judge(self, problem: Coding | Design, reply: Path) -> Mark:
        try:
            return problem.mark_outcomes(json.loads(reply.read_text("utf-8")))
        except Exception as error:
            self.log.warning(
                "Look at '%s' yourself: judging it failed.", problem.title, exc_info=True
            )
            return Mark(0, f"Your answer could not be measured ({error!r}). Ask your lecturer.")


def _question(problem: Coding | Design) -> dict[str, Any]:
    if isinstance(problem, Design):
        return {"variables": [each.name for each in problem.variables]}
    inputs = [plain.pack(arguments) for arguments in problem.inputs]
    return {"function": problem.solution.__name__, "inputs": inputs}


def _asking(question: Path, reply: Path) -> str:
    """Code that runs `plain.report`, and relies on no name that a student might have reused."""
    source = f"{inspect.getsource(plain)}\nreport(names, {str(question)!r}, {str(reply)!r})"
    builtins = '__import__("builtins")'
    return f'{builtins}.exec({source!r}, {{"names": {builtins}.globals()}})'


def _show(cell: NotebookNode, mark: Mark) -> None:
    """nbgrader takes the marks from the result's plain text, and shows its HTML."""
    out_of = cell.metadata.nbgrader.points
    hint = re.sub("`([^`]+)`", r"<code>\1</code>", html.escape(mark.hint))
    data = {
        "text/plain": str(float(mark.earned)),
        "text/html": f"<p><b>{mark.earned:g} of {out_of:g} marks.</b> {hint}</p>{_TABLES}",
    }
    cell.source = f"# The marks for problem {role(cell).removeprefix('marks-')}"
    cell.execution_count = None
    cell.outputs = [v4.new_output("execute_result", data)]
