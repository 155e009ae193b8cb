"""Sliders, menus, switches and buttons, sized to sit two abreast.

A label gives the paper's symbol, a plain name and a unit: "L, pencil parameter".

A control's value lives here, in the kernel, and its widgets only show it and report the hand.
ipywidgets' own sliders cannot be trusted with it: the browser snaps a value to the step, clamps it
to the range that it last heard of, and sends the result back as if the reader had chosen it. So a
track counts whole stops, and what is typed goes to a box of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import ipywidgets as widgets
import numpy as np

from labkit.core.errors import InputError, integer, number, positive
from labkit.widgets.parts import change, make, set_classes

Action = Callable[[], None]
Options = Sequence[Any] | Mapping[str, Any]
_LABEL = {"description_width": "195px"}
_FILL = {"width": "auto", "flex": "1 1 auto", "min_width": "0"}


class Control:
    """What the reader `wanted`, and the `value` that the control's present range makes of it.

    Its public parts are `value` and `label`. An app changes the rest with its own `adjust`.
    """

    def __init__(self, label: str, value: Any) -> None:
        self.label, self.wanted = label, value
        self.disabled = self.hidden = False
        self._shown: dict[str, Any] = {}
        self.act: Callable[[Action], None] = lambda action: action()  # An app wraps it.
        self.box = make(widgets.HBox).add_class("lk-control")
        self._renew()

    @property
    def value(self) -> Any:
        """Setting it moves the control as a hand would, and does not wait for the result."""
        return self._held()

    @value.setter
    def value(self, value: Any) -> None:
        self.act(lambda: self.adjust(value=self.checked(value, self.label)))

    @property
    def text(self) -> str:
        """The value as the reader sees it."""
        raise NotImplementedError

    def checked(self, value: Any, name: str) -> Any:
        """The value if the control can take it, or else an error that calls the control `name`."""
        raise NotImplementedError

    def state(self) -> dict[str, Any]:
        """All that `adjust` can change."""
        names = ("label", "min", "max", "options", "disabled", "hidden")
        return {name: x for name, x in vars(self).items() if name in names} | {"value": self.wanted}

    def adjust(self, **traits: Any) -> None:
        """Take note of a new value, range or state. Nothing is sent until `show`."""
        for name, new in traits.items():
            setattr(self, "wanted" if name == "value" else name, new)

    def restore(self, state: Mapping[str, Any]) -> None:
        """Go back to an earlier `state`, for good.

        While the kernel is busy the browser holds a widget's last move back, and sends it after a
        later press of Reset. So widgets that the hand has moved make way for new ones.
        """
        self.adjust(**state)
        if self._handled:
            old = self.box.children
            self._renew()
            for part in old:
                part.close()

    def show(self) -> None:
        """Bring the widgets up to date. One that is right is left alone, as it may be in a hand."""
        if self._shown != self.state():
            self._shown = self.state()
            self._send(*self.box.children)
            set_classes(self.box, {"lk-away": self.hidden})

    def _held(self) -> Any:
        return self.wanted

    def _parts(self) -> list[Any]:
        """New widgets that show the present state."""
        raise NotImplementedError

    def _send(self, *parts: Any) -> None:
        raise NotImplementedError

    def _renew(self) -> None:
        self._handled, self._shown = False, {}
        self.box.children = self._parts()

    def _follow(self, part: Any, trait: str, meaning: Callable[[Any], Any]) -> Any:
        """Take `meaning(new)` as the reader's wish whenever the hand changes a widget's trait."""

        def take(new: Any) -> None:
            if part in self.box.children:
                self._handled, self._shown = True, {}
                self.wanted = meaning(new)

        part.observe(lambda event: self.act(lambda: take(event.new)), trait)
        return part


class _Track(Control):
    """A handle that moves from stop to stop, beside a box that shows the value and takes typing."""

    def _stops(self) -> tuple[int, int, int]:
        """The numbers of the first stop, of that nearest to the value, and of the last."""
        raise NotImplementedError

    def _at(self, stop: int) -> Any:
        raise NotImplementedError

    def _typed(self, text: str) -> Any:
        value: Any = text.strip()
        with suppress(ValueError):
            value = float(value.replace("−", "-").removesuffix("°"))
        try:
            return self.checked(value, f"“{self.label}”")
        except InputError as error:
            raise InputError(f"{error} It stays at {self.text}.") from None

    def _parts(self) -> list[Any]:
        first, now, last = self._stops()
        look = {"description": self.label, "readout": False, "style": _LABEL, "layout": _FILL}
        track = make(widgets.IntSlider, now, first, last, **look)
        size = {"width": "66px", "flex": "0 0 auto"}
        entry = make(widgets.Text, self.text, continuous_update=False, layout=size)
        return [self._follow(track, "value", self._at), self._follow(entry, "value", self._typed)]

    def _send(self, *parts: Any) -> None:
        (track, entry), (first, now, last) = parts, self._stops()
        # Widen, move, narrow: the handle is within its range after each, so nothing is clamped.
        track.min, track.max = min(track.min, first), max(track.max, last)
        track.value = now
        track.min, track.max, track.disabled = first, last, self.disabled
        track.description = self.label
        change(entry, value=self.text, disabled=self.disabled)


class Slider(_Track):
    """A number from `low` to `high`, which is whole if all the numbers given are ints.

    Without a `step`, a whole number moves by 1, and another by about a hundredth of its range.
    A typed number need not lie on a step. One that a narrower range clamps comes back with room.
    """

    def __init__(
        self, label: str, value: float, low: float, high: float, step: float | None = None
    ) -> None:
        self.whole = all(isinstance(x, int | np.integer) for x in (value, low, high, step or 1))
        name = f"Each number of “{label}”"
        if not number(low, name) <= number(value, name) <= number(high, name):
            raise InputError(
                f"“{label}” would open at {value:g}, and run from {low:g} to {high:g}. "
                "A slider takes its value, then its lower end, then its upper end."
            )
        if step is None:
            step = 1 if self.whole else 10.0 ** round(np.log10((high - low) or 1) - 2)
        positive(step, f"The step of “{label}”")
        self.min, self.max, self.step = low, high, step
        self._origin = low - round(low / step) * step
        super().__init__(label, value)

    @property
    def text(self) -> str:
        decimals = len(np.format_float_positional(self.step, trim="-").partition(".")[2])
        digits = np.format_float_positional(self.value + 0.0, 8, min_digits=decimals)
        return digits.removesuffix(".").replace("-", "−")

    def checked(self, value: Any, name: str) -> Any:
        return (integer if self.whole else number)(value, name, self.min, self.max)

    def _held(self) -> Any:
        return (int if self.whole else float)(min(max(self.wanted, self.min), self.max))

    def _stops(self) -> tuple[int, int, int]:
        places = (np.array([self.min, self.value, self.max]) - self._origin) / self.step
        return int(np.floor(places[0] + 1e-6)), round(places[1]), int(np.ceil(places[2] - 1e-6))

    def _at(self, stop: int) -> Any:
        return min(max(round(self._origin + stop * self.step, 10), self.min), self.max)


class _Choice(Control):
    """One of a list of values, or of {text: value}. `options` holds (text, value) pairs."""

    def __init__(self, label: str, value: Any, options: Options) -> None:
        if isinstance(options, Mapping):
            self.options = list(options.items())
        else:
            self.options = [(f"{x:g}" if isinstance(x, float) else str(x), x) for x in options]
        super().__init__(label, self.checked(value, label))

    @property
    def choices(self) -> list[Any]:
        return [value for _, value in self.options]

    @property
    def text(self) -> str:
        return self.options[self.choices.index(self.value)][0]

    def checked(self, value: Any, name: str) -> Any:
        if value not in self.choices:
            raise InputError(f"{name} must be one of {self.choices}, not {value!r}.")
        return self.choices[self.choices.index(value)]

    def _at(self, stop: int) -> Any:
        return self.choices[min(stop, len(self.options) - 1)]


class Stepper(_Choice, _Track):
    """A slider over a short list. With `between`, any number within its ends may be typed too."""

    def __init__(self, label: str, value: Any, options: Options, *, between: bool = False) -> None:
        self.between = between
        super().__init__(label, value, options)

    @property
    def text(self) -> str:
        return super().text if self.value in self.choices else f"{self.value:g}"

    def checked(self, value: Any, name: str) -> Any:
        if self.between:
            return number(value, name, min(self.choices), max(self.choices))
        return super().checked(value, name)

    def _typed(self, text: str) -> Any:
        named = {name.lower(): value for name, value in self.options}
        if text.strip().lower() in named:
            return named[text.strip().lower()]
        try:
            return super()._typed(text)
        except InputError:
            if self.between:
                raise
            offer = f"“{self.label}” takes only {', '.join(name for name, _ in self.options)}"
            raise InputError(f"{offer}, not {text!r}. It stays at {self.text}.") from None

    def _stops(self) -> tuple[int, int, int]:
        apart = [abs(x - self.value) if self.between else x != self.value for x in self.choices]
        return 0, int(np.argmin(apart)), len(apart) - 1


class Menu(_Choice):
    """A drop-down list. `options` is a list of values, or {text: value}."""

    def _parts(self) -> list[Any]:
        look = {"description": self.label, "style": _LABEL, "layout": _FILL}
        texts = [text for text, _ in self.options]
        listed = make(widgets.Dropdown, options=texts, value=self.text, **look)
        return [self._follow(listed, "index", self._at)]

    def _send(self, *parts: Any) -> None:
        with parts[0].hold_sync():
            change(parts[0], options=tuple(text for text, _ in self.options))
            change(parts[0], value=self.text, disabled=self.disabled)


class Switch(Control):
    """A tick box."""

    def __init__(self, label: str, value: bool = False) -> None:
        super().__init__(label, self.checked(value, label))

    @property
    def text(self) -> str:
        return "on" if self.value else "off"

    def checked(self, value: Any, name: str) -> Any:
        if not isinstance(value, bool):
            raise InputError(f"{name} must be True or False, not {value!r}.")
        return value

    def _parts(self) -> list[Any]:
        box = make(widgets.Checkbox, self.value, description=self.label, style=_LABEL, layout=_FILL)
        return [self._follow(box, "value", bool)]

    def _send(self, *parts: Any) -> None:
        change(parts[0], value=self.value, disabled=self.disabled)


slider, stepper, menu, switch = Slider, Stepper, Menu, Switch  # Their public names.


def button(label: str, action: Action) -> Any:
    """A button. `action` changes the app's state, and the app then updates."""
    made = make(widgets.Button, description=label, layout={"width": "auto", "flex": "0 0 auto"})
    made.action = action
    return made
