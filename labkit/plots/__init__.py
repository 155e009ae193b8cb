"""Still figures, drawn with matplotlib.

`plot_design` gives a whole picture of an array. For one of your own, take axes from `subplots` or
from matplotlib, and give them to the `draw_` functions. A `Cut` chooses a pattern's x axis.

>>> import labkit as lk
>>> spec = lk.load_case("liu-flat-top")
>>> picture, axes = subplots(title="Table I")
>>> draw_mask(axes, spec)
>>> draw_pattern(axes, lk.load_table("liu-flat-top-printed"), spec, label="printed")
>>> legend_below(picture)

End a notebook's cell with `picture` to show it, or call ``picture.savefig("name.png")``.
"""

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
