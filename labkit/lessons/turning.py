"""The app in which any lesson's design is turned in the hand."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from labkit.core.array import Array
from labkit.core.errors import InputError
from labkit.widgets.app import App
from labkit.widgets.controls import menu, slider
from labkit.widgets.space_view import SpaceView
from labkit.widgets.views import LayoutView

_WHOLE, _UPPER, _DOME = SHAPES = ("balloon", "balloon, above the plane", "hemisphere over uv")


class TurnApp(App):
    """An array's pattern in three dimensions, beside its elements. Drag the pattern to turn it.

    Several arrays may be given by name, and a menu then chooses among them.
    `floor_db` is the lowest level drawn, from −80 to −10 dB. A flat panel opens on its upper half.

    >>> from labkit import line_array
    >>> TurnApp(line_array(8)).figures
    {'Seen from azimuth': '-60°', 'Elevation': '25°'}
    """

    def __init__(
        self,
        array: Array | Mapping[str, Array],
        title: str = "The pattern in three dimensions",
        floor_db: int = -40,
    ) -> None:
        self.arrays = dict(array) if isinstance(array, Mapping) else {"": array}
        if not (self.arrays and all(isinstance(each, Array) for each in self.arrays.values())):
            raise InputError("TurnApp takes an Array, such as design.array, or several by name.")
        name, first = next(iter(self.arrays.items()))
        self.view = SpaceView(height=400)
        self.layout = LayoutView("Elements, from above", height=400)
        controls: dict[str, Any] = {}
        if len(self.arrays) > 1:
            controls["design"] = menu("Design", name, [*self.arrays])
        controls |= {
            "shape": menu("Shape", _WHOLE if first.is_line or first.z.any() else _UPPER, SHAPES),
            "floor": slider("Floor, the lowest level (dB)", floor_db, -80, -10),
        }
        super().__init__(title, controls, [[self.view, self.layout]])

    def update(self) -> None:
        name = self.values.design if len(self.arrays) > 1 else next(iter(self.arrays))
        self.array = self.arrays[name]
        self.layout.elements(self.array)
        self.view.floor_db = self.values.floor
        if self.values.shape == _DOME:
            self.view.dome(self.array)
            self.say("Each point of the hemisphere is a direction, and under it is its u and v.")
        else:
            self.view.balloon(self.array, upper=self.values.shape == _UPPER)
            self.say("The distance from the centre, like the colour, is the level over the floor.")
        azimuth, elevation = self.view.seen_from
        self.show({"Seen from azimuth": f"{azimuth:z.0f}°", "Elevation": f"{elevation:z.0f}°"})
