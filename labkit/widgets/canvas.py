"""A plot in the browser: the bqplot figure, its marks, and the mouse's clicks and drags."""

import base64
import html
from typing import Any

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from labkit.widgets.encode import color_bar, png_of, swatch
from labkit.widgets.parts import change, close_tree, make
from labkit.widgets.series import Raster, Series


class Canvas:
    """`show` brings it up to date with its plot, by changing the marks' data."""

    def __init__(self, plot: Any) -> None:
        self.plot = plot
        self._marks: dict[str, Any] = {}
        self._images: list[Any] = []
        self._shown: dict[str, tuple[Series | Raster, object]] = {}
        self._held: str | None = None
        self._scales = {
            name: (bq.LogScale if plot.log[name] else bq.LinearScale)(
                allow_padding=False, **self._span(name)
            )
            for name in "xy"
        }
        self._axes = {
            name: bq.Axis(scale=self._scales[name], label_offset=at, side=side, **self._axis(name))
            for name, side, at in (("x", "bottom", "32px"), ("y", "left", "40px"))
            if any(plot.labels_xy)
        }
        self.figure = make(
            bq.Figure,
            axes=list(self._axes.values()),
            scale_x=self._scales["x"],
            scale_y=self._scales["y"],
            fig_margin=plot.margin,
            padding_y=0,
            min_aspect_ratio=0.01,
            max_aspect_ratio=100,
            display_toolbar=False,
            background_style={"fill": "none"},
            layout={"width": "100%", "height": f"{plot.height}px"},
        )
        fixed = {"flex": "0 0 auto", "width": f"{plot.width}px"}
        size = fixed if plot.square else {"flex": f"{plot.grow} 1 0px", "min_width": "200px"}
        self.heading = make(widgets.HTML)
        self.box = make(widgets.VBox, [self.heading, self.figure], layout=size)
        self.box.add_class("lk-plot")

    def show(self) -> None:
        plot = self.plot
        for name, scale in self._scales.items():
            change(scale, **self._span(name))
        for name, axis in self._axes.items():
            change(axis, **self._axis(name))
        if plot.raster and self._is_new("_image", plot.raster, tuple(plot.ranges.values())):
            self._show_image(plot.raster)
        for name, series in plot.series.items():
            # The browser owns a point in mid-drag.
            if name != self._held and self._is_new(name, series, plot.ranges["y"]):
                self._show_series(name, series)
        for name in self._marks.keys() - {"_image", *plot.series}:
            self._marks[name].visible = False
        self.figure.marks = list(self._marks.values())
        drawn = [plot.series[name] for name in self._marks if name in plot.series]
        keys = {series.legend: swatch(series) for series in drawn if series.legend}
        entries = [color_bar(plot.raster)] if plot.raster else []
        entries += [f"<span>{key} {html.escape(text)}</span>" for text, key in keys.items()]
        self.heading.value = f"<b>{html.escape(plot.title)}</b> " + " ".join(entries)

    def close(self) -> None:
        marks, axes, scales = self._marks.values(), self._axes.values(), self._scales.values()
        for part in (self.box, *marks, *axes, *scales, *self._images):
            close_tree(part)

    def _span(self, name: str) -> dict[str, float]:
        return dict(zip(("min", "max"), self.plot.ranges[name], strict=True))

    def _axis(self, name: str) -> dict[str, Any]:
        low, high = self.plot.ranges[name]
        powers = self.plot.log[name] and (low < 1e-3 or high > 1e4)
        return {
            "label": self.plot.labels_xy[name == "y"],
            "tick_values": self.plot.ticks[name],
            "tick_format": "~e" if powers else "~g",
        }

    def _is_new(self, name: str, content: Series | Raster, ranges: object) -> bool:
        old, self._shown[name] = self._shown.get(name), (content, ranges)
        return old != (content, ranges)

    def _show_image(self, raster: Raster) -> None:
        # Not as a file, which bqplot withdraws when the next comes, so a moving picture freezes.
        png = b"data:image/png;base64," + base64.b64encode(png_of(raster))
        place = {axis: np.array(span) for axis, span in self.plot.ranges.items()}
        if not self._images:
            self._images = [make(widgets.Image, value=png, format="url") for _ in range(2)]
            mark = bq.Image(image=self._images[0], scales=self._scales, **place)
            self._marks = {"_image": mark} | self._marks
        elif png != self._images[0].value:
            # The mark does not notice new bytes in its image, so two images take turns.
            self._images.reverse()
            self._images[0].value = png
        change(self._marks["_image"], image=self._images[0], **place)

    def _show_series(self, name: str, series: Series) -> None:
        if name in self._marks:
            change(self._marks[name], visible=True, **self._traits(series))
        else:
            self._marks[name] = self._new_mark(name, series.kind, self._traits(series))

    def _traits(self, series: Series) -> dict[str, Any]:
        low, high = sorted(self.plot.ranges["y"])
        # Far beyond the axes is as good as infinitely far, and the browser can draw it.
        far = (low / 1e3, high * 1e3) if self.plot.log["y"] else (2 * low - high, 2 * high - low)
        x, y = series.x.copy(), np.clip(series.y, *far)
        missing = ~np.isfinite(x + y)
        x[missing], y[missing] = (left := self.plot.ranges["x"][0]), np.nan
        if series.kind in ("line", "area"):  # bqplot reads a line's last point, so it needs one.
            last = np.flatnonzero(~missing)[-1:]
            x, y = (
                (x[: last[0] + 1], y[: last[0] + 1]) if len(last) else np.array([[left], far[:1]])
            )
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
        if (name, "click") in self.plot.handlers:
            mark.hovered_style = {"cursor": "pointer"}
            mark.on_element_click(lambda _, event: self.plot.click(name, event["data"]["index"]))
        if (name, "drag") in self.plot.handlers:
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
            self.plot.drag(name, event["index"], point["x"], point["y"])

    def _restore(self, name: str) -> None:
        if self._marks[name]._property_lock and name != self._held and name in self.plot.series:
            self._show_series(name, self.plot.series[name])
