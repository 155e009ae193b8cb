"""A live plot whose parts have names: drawing a name again changes its data, never the figure."""

import html
from collections.abc import Callable, Sequence
from typing import Any

import bqplot as bq
import ipywidgets as widgets
import numpy as np
from numpy.typing import ArrayLike

from labkit.core.types import Reals
from labkit.plots.colors import BLUE, GREY, LEVEL_MAP
from labkit.widgets.encode import color_bar, palette_png, swatch, ticks
from labkit.widgets.series import Limits, Raster, Series


class Plot:
    """Axes with a heading and a legend above them.

    `x` and `y` label the axes; a plot with neither has none. Plots in a row share its width in
    proportion to `grow`, and a `square` one, in which circles are round, takes what it needs.
    """

    def __init__(
        self,
        title: str,
        x: str = "",
        y: str = "",
        *,
        xlim: Limits = (0, 1),
        ylim: Limits = (0, 1),
        height: int = 250,
        grow: float = 1.0,
        square: bool = False,
        log_y: bool = False,
    ) -> None:
        self.title, self.labels_xy = title, (x, y)
        self.height, self.grow, self.square, self.log_y = height, grow, square, log_y
        self.series: dict[str, Series] = {}
        self.raster: Raster | None = None
        self.handlers: dict[tuple[str, str], Callable[..., None]] = {}
        self.act: Callable[[Callable[[], None]], None] = lambda action: action()  # An app wraps it.
        self._marks: dict[str, Any] = {}
        self._images: list[Any] = []
        self._held: str | None = None
        self._scales = {
            "x": bq.LinearScale(allow_padding=False),
            "y": (bq.LogScale if log_y else bq.LinearScale)(allow_padding=False),
        }
        self._axes = {
            "x": bq.Axis(scale=self._scales["x"], label=x, label_offset="32px"),
            "y": bq.Axis(
                scale=self._scales["y"],
                label=y,
                label_offset="40px",
                side="left",
            ),
        }
        framed = bool(x or y)
        margin = {"top": 8, "bottom": 40, "left": 54, "right": 16}
        margin = margin if framed else dict.fromkeys(margin, 6)
        self.figure = bq.Figure(
            axes=list(self._axes.values()) if framed else [],
            fig_margin=margin,
            padding_y=0,
            min_aspect_ratio=0.01,
            max_aspect_ratio=100,
            display_toolbar=False,
            background_style={"fill": "none"},
            layout={"width": "100%", "height": f"{height}px"},
        )
        self.width = height + margin["left"] + margin["right"] - margin["top"] - margin["bottom"]
        size = {"flex": "0 0 auto", "width": f"{self.width}px"}
        self._heading = widgets.HTML()
        self.box = widgets.VBox(
            [self._heading, self.figure],
            layout=size if square else {"flex": f"{grow} 1 0px", "min_width": "200px"},
        ).add_class("lk-plot")
        self.ranges: dict[str, Limits] = {}
        self.ticks: dict[str, Reals] = {}
        self.limits(xlim, ylim)
        self._write_heading()

    def limits(self, x: Limits | None = None, y: Limits | None = None) -> None:
        """Set the range of either axis, with round ticks."""
        for name, span in (("x", x), ("y", y)):
            if span is None or self.ranges.get(name) == tuple(span):
                continue
            low, high = self.ranges[name] = float(span[0]), float(span[1])
            logarithmic = name == "y" and self.log_y
            room = (
                self.height // (55 if self.square else 40)
                if name == "y" or self.square
                else 5
                if self.grow <= 1
                else 7
            )
            self.ticks[name] = ticks(low, high, room, logarithmic)
            with self._scales[name].hold_sync():
                self._scales[name].min, self._scales[name].max = low, high
            with self._axes[name].hold_sync():
                self._axes[name].tick_values = self.ticks[name]
                self._axes[name].tick_format = (
                    "~e" if logarithmic and (low < 1e-3 or high > 1e4) else "~g"
                )

    def relabel(self, title: str | None = None, x: str | None = None, y: str | None = None) -> None:
        """Change the heading or an axis label."""
        self.title = title or self.title
        self.labels_xy = (x or self.labels_xy[0], y or self.labels_xy[1])
        self._axes["x"].label, self._axes["y"].label = self.labels_xy
        self._write_heading()

    def line(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        color: str = BLUE,
        *,
        legend: str = "",
        width: float = 2.0,
        dashed: bool = False,
        opacity: float = 1.0,
    ) -> None:
        """A curve; NaN breaks it. Names are stacked in the order in which they first appear.

        Points far above or below the axes are pulled in, so sample a slanted line within them.
        """
        self._draw(name, Series("line", *_xy(x, y), (color,), legend, width, dashed, opacity))

    def area(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        color: str = GREY,
        *,
        legend: str = "",
        opacity: float = 0.18,
    ) -> None:
        """The inside of a closed polygon."""
        self._draw(name, Series("area", *_xy(x, y), (color,), legend, 0, opacity=opacity))

    def points(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        color: str | Sequence[str] = BLUE,
        *,
        legend: str = "",
        size: float = 40,
        marker: str = "circle",
        filled: bool = True,
        opacity: float = 1.0,
        on_click: Callable[[int], None] | None = None,
        on_drag: Callable[[int, float, float], None] | None = None,
    ) -> None:
        """Markers of `size` square pixels, in one colour or one each. Keep to about 1000.

        `on_click(index)` or `on_drag(index, x, y)` changes the app's state, and the app then
        updates. A dragged point is kept inside the axes.
        """
        for event, handler in (("click", on_click), ("drag", on_drag)):
            if handler:
                self.handlers[name, event] = handler
        colors = (color,) if isinstance(color, str) else tuple(color) or (BLUE,)
        self._draw(
            name, Series("points", *_xy(x, y), colors, legend, size, False, opacity, marker, filled)
        )

    def labels(
        self, name: str, x: ArrayLike, y: ArrayLike, text: Sequence[str], color: str = GREY
    ) -> None:
        """Short texts, each centred on its point."""
        self._draw(name, Series("labels", *_xy(x, y), (color,), text=tuple(text)))

    def image(self, values: Reals, limits: Limits, label: str, colormap: str = LEVEL_MAP) -> None:
        """Fill the axes with values[x, y] in colour, under everything else."""
        self.raster = Raster(np.array(values), limits, colormap, label)
        png = palette_png(self.raster)
        if not self._images:
            self._images = [widgets.Image(value=png, format="png") for _ in range(2)]
            self._marks = {
                "_image": bq.Image(image=self._images[0], scales=self._scales)
            } | self._marks
        # The mark does not notice new bytes in its image, so two images take turns.
        self._images.reverse()
        self._images[0].value = png
        with self._marks["_image"].hold_sync():
            self._marks["_image"].x, self._marks["_image"].y = self.ranges["x"], self.ranges["y"]
            self._marks["_image"].image = self._images[0]
        self.figure.marks = list(self._marks.values())
        self._write_heading()

    def hide(self, *names: str) -> None:
        """Take names off the plot, until they are drawn again."""
        for name in names:
            if self.series.pop(name, None):
                self._marks[name].visible = False
        self._write_heading()

    def click(self, name: str, index: int) -> None:
        """Click a point, as the mouse would."""
        if name in self.series and index < len(self.series[name].x):
            self.act(lambda: self.handlers[name, "click"](index))

    def drag(self, name: str, index: int, x: float, y: float) -> None:
        """Drag a point to (x, y), as the mouse would."""
        x, y = (sorted([at, *self.ranges[axis]])[1] for axis, at in (("x", x), ("y", y)))
        if name in self.series and index < len(self.series[name].x):
            self.act(lambda: self.handlers[name, "drag"](index, x, y))

    def close(self) -> None:
        parts = [*self._marks.values(), *self._axes.values(), *self._scales.values(), *self._images]
        for part in (
            self.box,
            self._heading,
            self.figure,
            self.figure.scale_x,
            self.figure.scale_y,
            *parts,
        ):
            close_widget(part)

    def _draw(self, name: str, series: Series) -> None:
        old, self.series[name] = self.series.get(name), series
        traits = self._traits(series)
        if name not in self._marks:
            self._marks[name] = self._new_mark(name, series.kind, traits)
            self.figure.marks = list(self._marks.values())
        elif self._held != name:  # The browser owns a point in mid-drag.
            mark = self._marks[name]
            with mark.hold_sync():
                for trait, value in (traits | {"visible": True}).items():
                    if not np.array_equal(getattr(mark, trait), value):
                        setattr(mark, trait, value)
        if old is None or (old.legend, old.colors[0]) != (series.legend, series.colors[0]):
            self._write_heading()

    def _traits(self, series: Series) -> dict[str, Any]:
        low, high = sorted(self.ranges["y"])
        # Far beyond the axes is as good as infinitely far, and the browser can draw it.
        far = (low / 1e3, high * 1e3) if self.log_y else (2 * low - high, 2 * high - low)
        x, y = series.x.copy(), np.clip(series.y, *far)
        missing = ~np.isfinite(x + y)
        x[missing], y[missing] = 0, np.nan
        if series.kind in ("line", "area"):  # bqplot reads a line's last point, so it needs one.
            last = np.flatnonzero(~missing)[-1:]
            x, y = (x[: last[0] + 1], y[: last[0] + 1]) if len(last) else np.array([[0.0], far[:1]])
        else:
            y[missing] = far[0]
        traits = {"x": x, "y": y, "colors": list(series.colors)}
        if series.kind == "labels":
            return traits | {"text": np.array(series.text, dtype=str)}
        if series.kind == "area":
            return traits | {"fill_colors": list(series.colors), "fill_opacities": [series.opacity]}
        if series.kind == "line":
            style = "dashed" if series.dashed else "solid"
            return traits | {
                "stroke_width": series.size,
                "line_style": style,
                "opacities": [series.opacity],
            }
        return traits | {
            "default_size": int(series.size),
            "marker": series.marker,
            "fill": series.filled,
            "opacities": [series.opacity],
        }

    def _new_mark(self, name: str, kind: str, traits: dict[str, Any]) -> Any:
        traits = traits | {"scales": self._scales}
        if kind == "labels":
            return bq.Label(
                align="middle", default_size=12, font_weight="normal", apply_clip=False, **traits
            )
        if kind == "area":
            return bq.Lines(fill="inside", close_path=True, stroke_width=0, **traits)
        if kind == "line":
            return bq.Lines(**traits)
        mark = bq.Scatter(stroke_width=1.5, **traits)
        if (name, "click") in self.handlers:
            mark.hovered_style = {"cursor": "pointer"}
            mark.on_element_click(lambda _, event: self.click(name, event["data"]["index"]))
        if (name, "drag") in self.handlers:
            mark.enable_move, mark.hovered_style = True, {"cursor": "grab"}
            mark.on_drag(lambda _, event: self._dragged(name, event, holding=True))
            mark.on_drag_end(lambda _, event: self._dragged(name, event, holding=False))
            # The browser writes the drop's position last, but the app may have chosen another.
            mark.observe(lambda _: self._restore(name), ["x", "y"])
        return mark

    def _dragged(self, name: str, event: dict[str, Any], holding: bool) -> None:
        moved, point = self._held is not None, event["point"]
        self._held = name if holding else None
        if (holding or moved) and None not in (point["x"], point["y"]):  # A click is no drag.
            self.drag(name, event["index"], point["x"], point["y"])

    def _restore(self, name: str) -> None:
        mark = self._marks[name]
        if mark._property_lock and name in self.series:
            self._draw(name, self.series[name])

    def _write_heading(self) -> None:
        keys = {s.legend: swatch(s) for s in self.series.values() if s.legend}
        entries = [f"<span>{key} {html.escape(text)}</span>" for text, key in keys.items()]
        if self.raster:
            entries.insert(0, color_bar(self.raster))
        self._heading.value = f"<b>{html.escape(self.title)}</b> " + " ".join(entries)


def close_widget(widget: Any) -> None:
    """Close a widget, with the layout and the style that it made for itself."""
    for part in (widget, getattr(widget, "layout", None), getattr(widget, "style", None)):
        if isinstance(part, widgets.Widget):
            part.close()


def _xy(x: ArrayLike, y: ArrayLike) -> tuple[Reals, Reals]:
    x, y = np.broadcast_arrays(np.atleast_1d(x), y)
    return x.astype(float), y.astype(float)
