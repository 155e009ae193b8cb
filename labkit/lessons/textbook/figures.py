"""The lesson's still pictures."""

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.field import line_cut, to_db
from labkit.core.types import Reals
from labkit.lessons.textbook import examples
from labkit.lessons.textbook.examples import QUIET_SIDE, RADAR, SECTOR
from labkit.methods import synthesize
from labkit.methods.textbook import classical
from labkit.plots import draw_mask, draw_pattern, subplots
from labkit.plots.colors import BLUE, ORANGE
from labkit.plots.picture import Picture


def overview() -> Picture:
    """The four designs of the lesson, each above its weights."""
    picture, axes = subplots(2, 4, width=10, height=3.9, height_ratios=[2, 1], sharey="row")
    total, difference = examples.monopulse_pair(tapered=True)
    fed = examples.swapped(examples.density_taper(200, -30, 0)[1], 100)[-1][1]
    designs = {
        "A sector\nFourier, Woodward and Lawson": examples.flood(),
        "Low sidelobes\nDolph, Taylor": classical.chebyshev(RADAR, -30),
        "Sum and difference\nTaylor, Bayliss": total,
        "No attenuators\nthinning": line_array(1.0 * fed),
    }
    theta = np.linspace(50, 130, 3201)
    for (top, bottom), (title, array) in zip(axes.T, designs.items(), strict=True):
        for each, color in [(array, BLUE), (difference, ORANGE)][: 1 + (array is total)]:
            top.plot(theta, _levels(each, theta), color=color, linewidth=1)
            bottom.plot(each.x, each.normalized().weights.real, ".", color=color, markersize=3)
        top.set_title(title, fontsize=10)
        top.set(xlabel="θ (°)", xlim=(50, 130), ylim=(-50, 3), xticks=[60, 90, 120])
        bottom.set(xlabel="x (wavelengths)", ylim=(-1.2, 1.2))
    axes[0, 0].set_ylabel("level (dB)")
    axes[1, 0].set_ylabel("weight")
    return picture


def gaps() -> Picture:
    """Two masks, each met by the shortest textbook array and by the shortest array of lesson 1."""
    picture, row = subplots(1, 2, width=10, height=3.6, sharey=True)
    for axes, spec, method, name in zip(
        row, (SECTOR, QUIET_SIDE), ("fourier", "chebyshev"), ("Fourier", "Dolph"), strict=True
    ):
        draw_mask(axes, spec)
        for way, label, color in ((method, name, ORANGE), ("power-pattern", "lesson 1", BLUE)):
            array = synthesize(spec, way).array
            draw_pattern(axes, array, spec, color=color, label=f"{label}: {len(array)} elements")
        axes.set_title(spec.title, fontsize=10)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, frameon=False)
    row[1].set_ylabel("")
    return picture


def _levels(array: Array, theta: Reals) -> Reals:
    level = to_db(line_cut(array, theta))
    return level - level.max()
