"""Sliders, menus, switches and buttons, sized to sit two abreast.

A label gives the paper's symbol, a plain name and a unit: "L, pencil parameter".
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np

from labkit.widgets.parts import make


def slider(label: str, value: float, low: float, high: float, step: float = 1) -> Any:
    """A slider that follows the drag. It gives whole numbers if all four numbers are ints."""
    common = {"value": value, "min": low, "max": high, "step": step, **_common(label)}
    if all(isinstance(x, int) for x in (value, low, high, step)):
        return make(widgets.IntSlider, **common)
    decimals = len(np.format_float_positional(step).partition(".")[2])
    return make(widgets.FloatSlider, readout_format=f".{decimals}f", **common)


def stepper(label: str, value: Any, options: Sequence[Any] | Mapping[str, Any]) -> Any:
    """A slider over a short list of values, such as powers of ten."""
    return make(widgets.SelectionSlider, value=value, options=_pairs(options), **_common(label))


def menu(label: str, value: Any, options: Sequence[Any] | Mapping[str, Any]) -> Any:
    """A drop-down list of values, or of {text: value}."""
    return make(widgets.Dropdown, value=value, options=_pairs(options), **_common(label))


def switch(label: str, value: bool = False) -> Any:
    """A tick box."""
    return make(widgets.Checkbox, value=value, **_common(label))


def button(label: str, action: Callable[[], None]) -> Any:
    """A button. `action` changes the app's state, and the app then updates."""
    made = make(widgets.Button, description=label, layout={"width": "auto", "flex": "0 0 auto"})
    made.action = action
    return made


def _pairs(options: Sequence[Any] | Mapping[str, Any]) -> list[tuple[str, Any]]:
    if isinstance(options, Mapping):
        return list(options.items())
    return [(f"{item:g}" if isinstance(item, float) else str(item), item) for item in options]


def _common(label: str) -> dict[str, Any]:
    return {
        "description": label,
        "style": {"description_width": "195px"},
        "layout": {"width": "auto"},
    }
