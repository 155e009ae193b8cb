"""Pictures, tables and apps that are too slow for Run All, kept in a folder called `stored`.

A lesson's lie beside its code. The refresh command writes them, and the tests compute them again
and compare. `own_store` keeps the results of the reader's own functions.
"""

from __future__ import annotations

import inspect
import json
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from labkit.core.design import Progress, silent
from labkit.core.errors import InputError
from labkit.core.parallel import one_thread
from labkit.files.atomic import make_folder, write_whole
from labkit.lessons.likeness import rendered, same_picture, summary
from labkit.lessons.stamp import restamp, stamp, stamps, store_of

# The refresh command sets this to the results to write: the "missing", "all" but those at a paper's
# own size, which take minutes, or those "full" ones too.
MODE = "LABKIT_STORE"


@dataclass(frozen=True)
class Call:
    """A call of a lesson's function, whose result is a picture, a table or an app."""

    lesson: str
    function: str
    arguments: list[Any]
    keywords: dict[str, Any]

    def __str__(self) -> str:
        given = [*map(repr, self.arguments), *(f"{k}={v!r}" for k, v in self.keywords.items())]
        return f"{self.lesson}.{self.function}({', '.join(given)})"

    @property
    def path(self) -> Path:
        name = re.sub(r"\W+", "-", str(self).partition(".")[2]).strip("-")
        return store_of(self.lesson) / f"{name[:100]}.json"

    @property
    def is_full(self) -> bool:
        """Whether it runs at a paper's own size, which takes minutes."""
        return bool(self.keywords.get("full"))

    @property
    def is_current(self) -> bool:
        """Whether the code is still that which the stored result came from."""
        return stamps(self.lesson).get(self.path.stem) == stamp(self.lesson)

    def compute(self, progress: Progress = silent) -> Any:
        from labkit.widgets.runner import offer  # It loads the plotting libraries.

        function = getattr(import_module(f"labkit.lessons.{self.lesson}"), self.function)
        with one_thread():
            return offer(function, progress=progress)(*self.arguments, **self.keywords)

    def read(self) -> bytes | str | None:
        """The stored picture as PNG or table as HTML, if this very call has one."""
        record = json.loads(self.path.read_text("utf-8")) if self.path.exists() else None
        if record is None or str(Call(**record["call"])) != str(self):
            return None
        return record["text"] if record["table"] else self.path.with_suffix(".png").read_bytes()

    def write(self) -> None:
        """Compute the result and store it. One that looks as before keeps its files."""
        result, old = self.compute(), self.read()
        outline, new = summary(result), rendered(result)  # Drawing moves a 3-D plot's data.
        record = {"call": vars(self), "table": isinstance(new, str), **outline}
        if not (isinstance(old, bytes) and isinstance(new, bytes) and same_picture(old, new)):
            make_folder(self.path.parent)
            if isinstance(new, bytes):
                write_whole(self.path.with_suffix(".png"), new)
        write_whole(self.path, json.dumps(record, ensure_ascii=False) + "\n")
        restamp(self.lesson, self.path.stem)


def stored(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """Show ``function(*arguments, **keywords)`` as it was stored, with a button that computes it.

    `function` returns a figure, a table or an app. For an app the button starts it.

    Your own function is run the first time, and its result is kept in the folder `stored`, beside
    the notebook. It is run again if its code changes, or that of a function that it calls, a
    variable that it reads, or labkit. A file that it opens is not watched: press Recompute.

    A lesson's function, such as `liu.figure`, comes with its results. If the code has changed since
    one was stored, its caption says so. A call that has no stored result is computed now.
    """
    if not callable(function):
        raise InputError("stored needs a function, and then its arguments: stored(liu.figure, 2).")
    if name := _name_in_lesson(function):
        return _from_lesson(Call(*name, list(arguments), keywords), inspect.isclass(function))
    from labkit.lessons.own_store import show_own  # It loads the plotting libraries.

    return show_own(partial(function, *arguments, **keywords))


def _from_lesson(call: Call, is_app: bool) -> Any:
    from labkit.widgets.stored_view import StoredView  # It loads the plotting libraries.

    mode = os.environ.get(MODE)
    if mode == "full" or (mode == "all" and not call.is_full) or (mode and call.read() is None):
        call.write()
    content = call.read()
    if content is None:
        return call.compute()

    def work(progress: Progress) -> Any:
        return call.compute() if is_app else rendered(call.compute(progress))

    name = f"{call.lesson}/{call.path.stem}"
    return StoredView(name, str(call), content, work, is_app=is_app, is_old=not call.is_current)


def _name_in_lesson(function: Callable[..., Any]) -> tuple[str, str] | None:
    """(lesson, name), if a lesson or the shared sketches offer labkit's own function by a name."""
    if not str(getattr(function, "__module__", "")).startswith("labkit.lessons."):
        return None
    lessons = [path.parent.name for path in sorted(Path(__file__).parent.glob("*/__init__.py"))]
    for lesson in ("sketches", *lessons):
        module = sys.modules.get(f"labkit.lessons.{lesson}")
        for name, value in vars(module).items() if module else ():
            if callable(value) and value == function:
                return lesson, name
    return None
