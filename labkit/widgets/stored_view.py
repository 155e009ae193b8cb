"""A stored picture or table, with a button that computes it again, or starts its app."""

import html
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from labkit.core.design import Progress, Step
from labkit.core.errors import Cancelled
from labkit.files.still import live_and_still
from labkit.widgets.parts import adopt, close_tree, make, set_classes
from labkit.widgets.runner import Job, Runner

OLD = " <b>The code has changed since, so this may be out of date.</b>"
_SNUG = {"width": "auto", "min_width": "110px", "flex": "0 0 auto"}


class StoredView:
    """`content` is a PNG or HTML, and `work(progress)` makes it afresh, or else makes an app.

    `call` names that work, which runs in the background. The caption says if the content `is_new`,
    or `is_old`: stored by code that has changed since.
    """

    app: Any = None
    """The app, once it has been started."""

    def __init__(
        self,
        name: str,
        call: str,
        content: bytes | str,
        work: Callable[[Progress], Any],
        *,
        is_app: bool = False,
        is_new: bool = False,
        is_old: bool = False,
    ) -> None:
        self.name, self.call, self._work, self._runner = name, call, work, Runner()
        self._is_app, self._is_old = is_app, is_old
        if isinstance(content, bytes):
            self.result = make(widgets.Image, value=content, layout={"max_width": "100%"})
        else:
            self.result = make(widgets.HTML, content)
            self.result.add_class("jp-RenderedHTMLCommon")
        self.status, self.button = (
            make(widgets.HTML),
            make(widgets.Button, button_style="primary" * is_app, layout=_SNUG),
        )
        self.button.on_click(lambda _: self._press())
        self._frame = make(widgets.VBox, [self.result], layout={"display": "block"})
        self._bar = make(widgets.HBox, [self.button, self.status])
        set_classes(self.button, {"lk-start": is_app})  # The JupyterLab extension presses these.
        # A reader with no kernel sees the caption without the button, so it promises nothing.
        origin = f"Stored {'picture' if is_app else 'result'} of {call}."
        self._say(f"Computed just now by {call}." if is_new else origin)
        adopt(self)

    def wait(self) -> None:
        """Return when no work is left in the background."""
        self._runner.wait()

    def close(self) -> None:
        """End any work and free the widgets."""
        self._runner.drop()
        if self.app:
            self.app.close()
        for part in (self._frame, self._bar, self.result, self.button, self.status):
            close_tree(part)

    def __repr__(self) -> str:
        return f"<Stored result of {self.call}>"

    def _ipython_display_(self) -> None:
        content = self.result.value
        still: dict[str, Any] = (
            {"text/html": content} if isinstance(content, str) else {"image/png": bytes(content)}
        )
        label = {"text/html": self.status.value}
        parts = [(self._frame, still), (self._bar, label)]
        for live, shown in parts[:: -1 if self._is_app else 1]:
            display(live_and_still(live, {"text/plain": repr(self), **shown}, self.name), raw=True)

    def _press(self) -> None:
        with self._runner.lock:
            if not (self._runner.job or self.app):
                self._runner.submit(Job(self._work, self._step, self._done, self._failed))
                self._say("Working…")
            elif not self._is_app:  # An app starts once, however often it is asked.
                self._runner.drop()
                self._say("Stopped. Nothing has changed.")

    def _step(self, step: Step) -> None:
        self._say(f"Working… {step.message}")

    def _done(self, content: Any) -> None:
        if self._is_app:
            self.app, self._frame.children, self._bar.children = content, [content.box], []
        else:
            self.result.value, self._is_old = content, False
            self._say(f"Computed just now by {self.call}.")

    def _failed(self, error: Exception) -> None:
        cause = "Stopped" if isinstance(error, Cancelled) else f"It failed: {error!r}"
        self.button.remove_class("lk-start")
        self._say(f"{cause}. Nothing has changed.")

    def _say(self, text: str) -> None:
        self.status.value = f"<i>{html.escape(text)}</i>" + OLD * self._is_old
        idle, busy = ("Start the app", "Starting…") if self._is_app else ("Recompute", "Stop")
        self.button.description = busy if self._runner.job else idle
