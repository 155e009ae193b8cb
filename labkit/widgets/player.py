"""The control that makes an app move in time."""

from typing import Any

import ipywidgets as widgets

from labkit.core.errors import integer
from labkit.widgets.controls import Control
from labkit.widgets.parts import change, make


class _Clock(widgets.Play):
    def close(self) -> None:
        self.playing = False  # The browser's timer would outlive the widget.
        super().close()


class Player(Control):
    """A button that counts frames from 0 to `last`, `rate` in a second, and then stops.

    The browser keeps the time, so the kernel needs no thread. It reports a frame only when the one
    before has been answered, so a slow kernel skips frames and never falls behind.
    """

    def __init__(self, label: str, last: int, rate: float) -> None:
        self.last, self.rate = last, rate
        super().__init__(label, 0)

    @property
    def text(self) -> str:
        return f"paused at {self.value / self.rate:.1f} s"

    def checked(self, value: Any, name: str) -> Any:
        return integer(value, name, 0, self.last)

    def _parts(self) -> list[Any]:
        # Play's own buttons are bare icons, which Voilà cannot draw offline, so they stay hidden.
        pace = {"max": self.last, "interval": round(1000 / self.rate)}
        clock = make(_Clock, value=self.value, layout={"display": "none"}, **pace)
        look = {"button_style": "primary", "layout": {"width": "190px", "margin": "1px 0 1px auto"}}
        press = make(widgets.Button, **look)

        def name(_: object = None) -> None:
            press.description = "Pause" if clock.playing else f"Play the {self.label.lower()}"

        def toggle(_: object) -> None:
            self._handled, clock.playing = True, not clock.playing

        name()
        clock.observe(name, "playing")
        press.on_click(toggle)
        self.box.add_class("lk-player")
        return [press, self._follow(clock, "value", int)]

    def _send(self, *parts: Any) -> None:
        change(parts[0], disabled=self.disabled)
        change(parts[1], value=self.value)
