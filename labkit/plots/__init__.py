"""Still figures, drawn with matplotlib, and the curves and colours they share with the apps."""

from labkit.plots.curves import Cut
from labkit.plots.draw import (
    draw_excitations,
    draw_layout,
    draw_map,
    draw_mask,
    draw_pattern,
    draw_roots,
    plot_design,
)
from labkit.plots.picture import legend_below, subplots

__all__ = [
    "Cut",
    "draw_excitations",
    "draw_layout",
    "draw_map",
    "draw_mask",
    "draw_pattern",
    "draw_roots",
    "legend_below",
    "plot_design",
    "subplots",
]
