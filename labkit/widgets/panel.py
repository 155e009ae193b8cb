"""The widgets round an app's plots: its title, buttons, controls, figures and status line."""

import html
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from labkit.widgets.controls import Control
from labkit.widgets.parts import make, set_classes

Rows = Sequence[Sequence[Any]]
_STYLE = f"<style>{Path(__file__).with_name('app.css').read_text(encoding='utf-8')}</style>"
_GRID = {"grid_template_columns": "repeat(auto-fill, minmax(400px, 1fr))", "grid_gap": "0 12px"}
_TONES = {None: "", True: "lk-good", False: "lk-bad"}


class Panel:
    """`stop` and the progress `bar` are seen only while the app works."""

    def __init__(
        self, title: str, stop: Any, buttons: Sequence[Any], controls: Iterable[Control], rows: Rows
    ) -> None:
        self.note, self.figures, self.status = (
            make(widgets.HTML).add_class(name) for name in ("lk-note", "lk-figures", "lk-status")
        )
        self.bar = make(widgets.FloatProgress, max=1, layout={"width": "90px", "flex": "0 1 auto"})
        self.stop = stop
        for part in (self.bar, stop):
            part.add_class("lk-while-working")
        heading = f'{_STYLE}<span class="lk-title">{html.escape(title)}</span>'
        top = [make(widgets.HTML, heading, layout={"flex": "1 1 auto"}), self.bar, stop, *buttons]
        self.rows = [make(widgets.HBox, [getattr(x, "box", x) for x in row]) for row in rows]
        grid = make(widgets.GridBox, [control.box for control in controls], layout=_GRID)
        parts = [make(widgets.HBox, top), grid, self.note, self.figures, *self.rows, self.status]
        self.box = make(widgets.VBox, parts).add_class("lk-app")

    def answer(self, text: str, good: bool) -> None:
        """Say, just under the controls, what became of the reader's last move."""
        self.note.value = line(text, good)

    def write(self, figures: Mapping[str, str], status: str, good: bool | None) -> None:
        self.figures.value = "".join(
            f"<span>{html.escape(name)} <b>{html.escape(value)}</b></span>"
            for name, value in figures.items()
        )
        self.status.value = line(status, good)

    def mark(self, *, stale: bool, working: bool) -> None:
        set_classes(self.box, {"lk-stale": stale, "lk-working": working})


def line(text: str, good: bool | None) -> str:
    """A sentence as HTML, marked as a success, a failure or neither."""
    return text and f'<p class="{_TONES[good]}">{html.escape(text)}</p>'
