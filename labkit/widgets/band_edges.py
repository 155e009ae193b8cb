"""An array's pattern at the edges of its spec's band, on a live plot."""

from labkit.core.array import Array
from labkit.core.band import tuned
from labkit.core.spec import Spec
from labkit.core.units import hertz_text
from labkit.plots.colors import BLUE
from labkit.widgets.views import PatternView

EDGES = ("low edge", "high edge")  # The names of the two curves.


def draw_edges(view: PatternView, array: Array | None, spec: Spec) -> None:
    """Draw the two curves faintly, so that a miss at an edge is not hidden by a good centre."""
    if not (array and spec.band and spec.frequency):
        view.hide(*EDGES)
        return
    legends = "at " + " and ".join(map(hertz_text, spec.band)), ""
    for name, edge, legend in zip(EDGES, spec.band, legends, strict=True):
        there = tuned(array, spec, edge / spec.frequency)
        view.pattern(name, *there, BLUE, width=1, dashed=True, opacity=0.7, legend=legend)
