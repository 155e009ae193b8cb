"""The lessons' tasks as data, in `tests/tasks/`, and their replay by any pair of hands.

A task is named by its number, or else by a few words. It names its `app` by a piece of that app's
cell, or its code `cell` likewise, and lists `steps`. Each step may hold, in this order:

app      another app, for this step alone
press    a button's text
set      controls by the start of their labels: a number, a menu's text, true or false, or
         "far left" or "far right"
click    a piece of a plot's heading, and the x and y of a point on it
drag     the same, and then the x and y to which the point goes
turn     a piece of the heading of a view in three dimensions, and the degrees of azimuth and of
         elevation by which a drag moves the viewer
edit     a piece of the cell and what replaces it, after which the cell is run
shows    what the screen then says: figures or controls by the start of their names, "status" or a
         cell's "output". Each is a text, whose numbers may be rounded, or [least, most]
quotes   the same, for texts whose numbers the task's folded answer gives too

The tasks of one lesson run in order on the same apps, as a student meets them.
"""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

from tests.support.notebooks import Lesson

FOLDER = Path(__file__).parents[1] / "tasks"
LESSONS = sorted(path.stem for path in FOLDER.glob("*.toml"))
ENDS = ("far left", "far right")
_NUMBER = re.compile(r"(?<![\d.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
_KEYS = {"app", "press", "set", "click", "drag", "turn", "edit", "shows", "quotes"}


@dataclass(frozen=True)
class Screen:
    """What an app or a cell says: texts by name, the figures before the controls."""

    figures: dict
    controls: dict
    status: str = ""

    def read(self, name):
        if name in ("status", "output"):
            return self.status
        found = [x for label, x in self.figures.items() if label.startswith(name)]
        return found[0] if found else self.controls[labelled(self.controls, name)]


@dataclass(frozen=True)
class Task:
    name: str
    cell: int
    steps: list
    answer: str

    @property
    def cells(self):
        """Every cell that it touches."""
        return {step.get("app", self.cell) for step in self.steps}

    def replay(self, hands, count=None):
        """Make the first `count` steps. `hands(cell)` makes the moves, and reads the screen."""
        for number, step in enumerate(self.steps[:count], 1):
            assert set(step) <= _KEYS, step
            hand = hands(step.get("app", self.cell))
            if "press" in step:
                hand.press(step["press"])
            for label, value in step.get("set", {}).items():
                hand.set(label, value)
            for move in filter(step.get, ("click", "drag", "turn", "edit")):
                getattr(hand, move)(*step[move])
            screen = hand.read()
            for name, wanted in [*step.get("shows", {}).items(), *step.get("quotes", {}).items()]:
                shown = screen.read(name)
                where = f"Task {self.name}, step {number}: {name}"
                assert agrees(shown, wanted), f"{where} is {shown!r}, not {wanted!r}. {screen}"


class Tasks:
    """A lesson's tasks by name, the cells of its `apps`, and the controls that no walk moves."""

    def __init__(self, name):
        self.lesson, table = (
            Lesson(name),
            tomllib.loads((FOLDER / f"{name}.toml").read_text("utf-8")),
        )
        self.code = {i: c.source for i, c in enumerate(self.lesson.cells) if c.cell_type == "code"}
        self.apps = [i for i, source in self.code.items() if re.search(r"\.\w+App\b", source)]
        unwalked = table.pop("unwalked", {})
        self.unwalked = {self.cell(f".{app}"): labels for app, labels in unwalked.items()}
        self.tasks = {name: self._task(name, **entry) for name, entry in table.items()}

    def cell(self, piece):
        (index,) = (index for index, source in self.code.items() if piece in source)
        return index

    def _task(self, name, steps, app=None, cell=None):
        index = self.cell(cell or f".{app}")
        steps = [s | {"app": self.cell(f".{s['app']}")} if "app" in s else s for s in steps]
        prose = [cell.source for cell in self.lesson.cells if cell.cell_type == "markdown"]
        if name.isdigit():
            text = "\n".join(prose).partition(f"**Task {name}.**")[2]
        else:
            text = self.lesson.cells[index + 1].source
        return Task(name, index, steps, text.partition("<details>")[2].partition("</details>")[0])


def labelled(labels, start):
    """The one label that is `start`, or else begins with it."""
    found = [x for x in labels if x == start] or [x for x in labels if x.startswith(start)]
    assert len(found) == 1, f"{start!r} names {found} of {list(labels)}"
    return found[0]


def numbers(text):
    return _NUMBER.findall(text.replace("−", "-"))


def agrees(shown, wanted):
    """Whether a text on the screen says what is wanted, to the digits that are given."""
    if isinstance(wanted, list):
        return any(wanted[0] <= float(number) <= wanted[1] for number in numbers(shown)[:1])
    if not (given := numbers(wanted)) or len(re.findall(r"[a-z]{3,}", wanted)) > 1:
        return wanted in shown
    # A sentence may hold them anywhere. A figure starts with them.
    found, words = numbers(shown), re.findall(r"[a-z]{3,}", wanted)
    runs = [found[start : start + len(given)] for start in range(len(found) - len(given) + 1)]
    runs = runs if len(shown) > 30 else runs[:1]
    return all(word in shown for word in words) and any(
        all(_rounds_to(*pair) for pair in zip(run, given, strict=True)) for run in runs
    )


def _rounds_to(shown, given):
    return abs(float(shown) - float(given)) <= 0.5001 * 10.0 ** -len(given.partition(".")[2])
