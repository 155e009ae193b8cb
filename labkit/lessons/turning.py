"""The app in which any lesson's design is turned in the hand."""

from __future__ import annotations

from labkit.core.array import Array
from labkit.core.errors import InputError
from labkit.widgets.app import App
from labkit.widgets.controls import menu, slider
from labkit.widgets.space_view import SpaceView
from labkit.widgets.views import LayoutView

_WHOLE, _UPPER, _DOME = SHAPES = ("balloon", "balloon, above the plane", "hemisphere over uv")


class TurnApp(App):
    """An array's pattern in three dimensions, beside its elements. Drag the pattern to turn it.

    `floor_db` is the lowest level drawn, from −80 to −10 dB. A flat panel opens on its upper half.

    >>> from labkit import line_array
    >>> TurnApp(line_array(8)).figures
    {'Seen from azimuth': '-60°', 'Elevation': '25°'}
    """

    def __init__(
        self, array: Array, title: str = "The pattern in three dimensions", floor_db: int = -40
    ) -> None:
        if not isinstance(array, Array):
            raise InputError("TurnApp takes an Array, such as design.array.")
        self.array, self.view = array, SpaceView(height=400)
        self.layout = LayoutView("Elements, from above", height=300)
        self.layout.elements(array)
        controls = {
            "shape": menu("Shape", _WHOLE if array.is_line or array.z.any() else _UPPER, SHAPES),
            "floor": slider("Floor, the lowest level (dB)", floor_db, -80, -10),
        }
        super().__init__(title, controls, [[self.view, self.layout]])

    def update(self) -> None:
        self.view.floor_db = self.values.floor
        if self.values.shape == _DOME:
            self.view.dome(self.array)
            self.say("Each point of the hemisphere is a direction, and under it is its u and v.")
        else:
            self.view.balloon(self.array, upper=self.values.shape == _UPPER)
            self.say("The distance from the centre, like the colour, is the level over the floor.")
        azimuth, elevation = self.view.seen_from
        self.show({"Seen from azimuth": f"{azimuth:z.0f}°", "Elevation": f"{elevation:z.0f}°"})
