"""A stored picture or table, with a button that computes it again in the background."""

import html
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from labkit.core.design import Progress, Step
from labkit.core.errors import Cancelled
from labkit.widgets.runner import Job, Runner
from labkit.widgets.still import live_and_still


class StoredView:
    """`content` is a PNG or HTML, and `work(progress)` makes it afresh. `call` names that work."""

    def __init__(
        self, name: str, call: str, content: bytes | str, work: Callable[[Progress], bytes | str]
    ) -> None:
        self.name, self.call, self._work, self._runner = name, call, work, Runner()
        if isinstance(content, bytes):
            self.result = widgets.Image(value=content, layout={"max_width": "100%"})
        else:
            self.result = widgets.HTML(content)
            self.result.add_class("jp-RenderedHTMLCommon")
        self.status, self.button = widgets.HTML(), widgets.Button()
        self.button.on_click(lambda _: self._press())
        self._say(f"Stored result of {call}.")

    def wait(self) -> None:
        """Return when no work is left in the background."""
        self._runner.wait()

    def __repr__(self) -> str:
        return f"<Stored result of {self.call}>"

    def _ipython_display_(self) -> None:
        content = self.result.value
        still: dict[str, Any] = (
            {"text/html": content} if isinstance(content, str) else {"image/png": bytes(content)}
        )
        label = {"text/html": self.status.value}
        bar = widgets.HBox([self.button, self.status])
        for live, shown in (
            (widgets.VBox([self.result], layout={"display": "block"}), still),
            (bar, label),
        ):
            display(live_and_still(live, {"text/plain": repr(self), **shown}, self.name), raw=True)

    def _press(self) -> None:
        with self._runner.lock:
            if self._runner.job:
                self._runner.drop()
                self._say("Stopped. The result above is unchanged.")
            else:
                self._runner.submit(Job(self._work, self._step, self._done, self._failed))
                self._say("Working…")

    def _step(self, step: Step) -> None:
        self._say(f"Working… {step.message}")

    def _done(self, content: bytes | str) -> None:
        self.result.value = content
        self._say(f"Computed just now by {self.call}.")

    def _failed(self, error: Exception) -> None:
        cause = "Stopped" if isinstance(error, Cancelled) else f"It failed: {error!r}"
        self._say(f"{cause}. The result above is unchanged.")

    def _say(self, text: str) -> None:
        self.status.value = f"<i>{html.escape(text)}</i>"
        self.button.description = "Stop" if self._runner.job else "Recompute"
