"""Hold a notebook's prose and its folded solutions to what the code gives."""

import re
from pathlib import Path

import nbformat

from labkit.lessons.exercises import FunctionExercise

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


class Lesson:
    def __init__(self, name):
        self.cells = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4).cells
        prose = " ".join(cell.source for cell in self.cells if cell.cell_type == "markdown")
        self.prose = _plain(prose)

    def says(self, *phrases):
        """Each phrase, built from computed numbers, is in the prose. Bold and $ are ignored."""
        for phrase in phrases:
            assert _plain(phrase) in self.prose, f"The lesson does not say {phrase!r}"

    def check_exercises(self, exercises):
        """Unsolved, each exercise says so; with its folded solution, it passes; mistakes fail.

        An exercise is a code cell whose last line is `check("name", ...)`. The next cell folds
        a python block, which may use only the notebook's first code cell and earlier solutions.
        """
        scope, names = {}, []
        exec(next(cell.source for cell in self.cells if cell.cell_type == "code"), scope)
        for cell, after in zip(self.cells, self.cells[1:], strict=False):
            call = cell.source.splitlines()[-1]
            if cell.cell_type == "code" and (found := re.match(r'[\w.]*check\("([^"]+)"', call)):
                names.append(found[1])
                exec(cell.source, scope)
                assert eval(call, scope).passed is None
                exec(re.search(r"```python\n(.*?)```", after.source, re.DOTALL)[1], scope)
                verdict = eval(call, scope)
                assert verdict.passed, f"{found[1]}: {verdict}"
        assert sorted(names) == sorted(exercises) and len(names) >= 4
        for exercise in exercises.values():
            if isinstance(exercise, FunctionExercise):
                assert exercise.mistakes
                for hint, mistake in exercise.mistakes.items():
                    verdict = exercise.check(mistake)
                    assert (verdict.passed, verdict.message) == (False, hint)


def _plain(text):
    return " ".join(text.replace("−", "-").replace("**", "").replace("$", "").split())
