"""Pictures, tables and apps that are too slow for Run All, kept in `stored/` beside their lesson.

The refresh command writes them from the code, and the tests compute them again and compare.
"""

import inspect
import json
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from labkit.core.design import Progress, silent
from labkit.core.errors import InputError
from labkit.core.parallel import one_thread
from labkit.files.atomic import make_folder, write_whole

LESSONS = Path(__file__).parent
# The refresh command sets this to the results to write: the "missing", "all" but those at a paper's
# own size, which take minutes, or those "full" ones too.
MODE = "LABKIT_STORE"


@dataclass(frozen=True)
class Call:
    """A call of a lesson's public function, whose result is a picture, a table or an app."""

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
        return LESSONS / self.lesson / "stored" / f"{name[:100]}.json"

    @property
    def is_full(self) -> bool:
        """Whether it runs at a paper's own size, which takes minutes."""
        return bool(self.keywords.get("full"))

    def compute(self, progress: Progress = silent) -> Any:
        from labkit.lessons.gallery import offer  # It loads matplotlib.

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
        result = self.compute()
        outline, content = summary(result), rendered(result)  # Drawing moves a 3-D plot's data.
        make_folder(self.path.parent)
        if isinstance(content, bytes):
            write_whole(self.path.with_suffix(".png"), content)
        record = {"call": vars(self), "table": isinstance(content, str), **outline}
        write_whole(self.path, json.dumps(record, ensure_ascii=False) + "\n")


def stored(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """Show `function(*arguments)` as it was stored, with a button that computes it again.

    `function` is one of a lesson's own, such as `liu.figure`. For an app the button starts it. A
    call that has no stored result is computed now.
    """
    from labkit.widgets.stored_view import StoredView

    call = Call(*_name(function), list(arguments), keywords)
    mode = os.environ.get(MODE)
    if mode == "full" or (mode == "all" and not call.is_full) or (mode and call.read() is None):
        call.write()
    content = call.read()
    if content is None:
        return call.compute()
    name, is_app = f"{call.lesson}/{call.path.stem}", inspect.isclass(function)

    def work(progress: Progress) -> Any:
        return call.compute() if is_app else rendered(call.compute(progress))

    return StoredView(name, str(call), content, work, is_app=is_app)


def rendered(result: Any) -> bytes | str:
    """A picture or an app as PNG, or a table as HTML."""
    return result.png() if hasattr(result, "png") else result._repr_html_()


def summary(result: Any) -> dict[str, Any]:
    """A result's words, and the outline of all that it draws.

    The tests compare these, since the pixels change with matplotlib's version.
    """
    if not hasattr(result, "png"):
        return {"text": rendered(result), "outlines": []}
    if hasattr(result, "plots"):
        drawn = [(s, plot.ranges) for plot in result.wait().plots for s in plot.series.values()]
        outlines = [_outline(getattr(s, axis), spans[axis]) for s, spans in drawn for axis in "xy"]
        return {"text": f"{result.figures} {result.status}", "outlines": outlines}
    texts = [text.get_text() for text in result.texts]
    texts += [text.get_text() for legend in result.legends for text in legend.get_texts()]
    outlines = []
    for axes in result.axes:
        texts += [axes.get_title(side) for side in ("left", "center")]
        texts += [axes.get_xlabel(), axes.get_ylabel(), *(text.get_text() for text in axes.texts)]
        texts += axes.get_legend_handles_labels()[1]
        points = [line.get_xydata() for line in axes.lines]
        points += [each.get_offsets() for each in axes.collections]
        points += [each.get_xy() for each in axes.patches if hasattr(each, "get_xy")]
        for xy in (np.reshape(each, (-1, 2)) for each in points):
            outlines += [_outline(xy[:, 0], axes.get_xlim()), _outline(xy[:, 1], axes.get_ylim())]
        for each in (*axes.images, *axes.collections):
            if each.get_array() is not None and None not in each.get_clim():
                outlines.append(_outline(each.get_array(), each.get_clim()))
    return {"text": "\n".join(filter(None, texts)), "outlines": outlines}


def _outline(values: Any, limits: tuple[float, float]) -> list[float]:
    """The means of up to eight stretches of the values, as shares of the range that is shown."""
    shares = (np.ma.filled(np.ma.asarray(values, float), np.nan).ravel() - limits[0]) / np.ptp(
        limits
    )
    shares = np.nan_to_num(shares * np.sign(limits[1] - limits[0])).clip(0, 1)
    return [round(float(part.mean()), 3) for part in np.array_split(shares, 8) if part.size]


def _name(function: Callable[..., Any]) -> tuple[str, str]:
    for folder in LESSONS.iterdir():
        lesson = sys.modules.get(f"labkit.lessons.{folder.name}")
        for name in getattr(lesson, "__all__", ()):
            if getattr(lesson, name) == function:
                return folder.name, name
    raise InputError("stored needs a lesson's function and its arguments: stored(liu.figure, 2).")
