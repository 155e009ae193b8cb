"""Hold a notebook's prose and its folded solutions to what the code gives."""

import re
import textwrap
from pathlib import Path

import nbformat

from labkit.course.whole_method import RUN_TAG, TAG, tagged
from labkit.lessons.exercises import FunctionExercise
from tests.support.alone import run_script

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


class Lesson:
    def __init__(self, name):
        self.notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
        self.cells = self.notebook.cells
        prose = " ".join(cell.source for cell in self.cells if cell.cell_type == "markdown")
        self.prose = _plain(prose)

    def says(self, *phrases):
        """Each phrase, built from computed numbers, is in the prose. Bold and $ are ignored."""
        for phrase in phrases:
            assert _plain(phrase) in self.prose, f"The lesson does not say {phrase!r}"

    def run_alone(self, folder, run=None):
        """The `positions` and `weights` that the tagged cells leave, with labkit blocked.

        `run` stands in for the lesson's last tagged cell, to try another mask.
        """
        cells = tagged(self.notebook, TAG, *([] if run else [RUN_TAG]))
        sources = [cell.source for cell in cells] + [textwrap.dedent(run or "")]
        return run_script("\n".join(sources), folder)

    def check_exercises(self, exercises):
        """Unsolved, each exercise says so; with its folded solution, it passes; mistakes fail.

        An exercise is a code cell whose last line is `check("name", ...)`. The next cell folds
        a python block, which may use only the notebook's first code cell, its `whole-method`
        cells and earlier solutions. Exercises that only released notebooks set may be left out.
        """
        scope, names = {}, []
        exec(next(cell.source for cell in self.cells if cell.cell_type == "code"), scope)
        for cell in tagged(self.notebook, TAG):
            exec(cell.source, scope)
        for cell, after in zip(self.cells, self.cells[1:], strict=False):
            call = cell.source.splitlines()[-1]
            if cell.cell_type == "code" and (found := re.match(r'[\w.]*check\("([^"]+)"', call)):
                names.append(found[1])
                exec(cell.source, scope)
                assert eval(call, scope).passed is None
                exec(re.search(r"```python\n(.*?)```", after.source, re.DOTALL)[1], scope)
                verdict = eval(call, scope)
                assert verdict.passed, f"{found[1]}: {verdict}"
        assert set(names) <= set(exercises) and len(set(names)) == len(names) >= 4
        for exercise in exercises.values():
            if isinstance(exercise, FunctionExercise):
                assert exercise.mistakes
                for hint, mistake in exercise.mistakes.items():
                    verdict = exercise.check(mistake)
                    assert (verdict.passed, verdict.message) == (False, hint)


def assert_judged(check, name, right, wrong):
    """The checker accepts every one of at least three right answers, and refuses as many wrong."""
    assert len(right) >= 3 and len(wrong) >= 3
    for passed, answers in ((True, right), (False, wrong)):
        for index, answer in enumerate(answers):
            verdict = check(name, answer)
            assert verdict.passed is passed, f"{name}, answer {index}: {verdict}"


def _plain(text):
    return " ".join(text.replace("−", "-").replace("**", "").replace("$", "").split())
