"""The still pictures and tables of the lesson on real antennas."""

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.coupling import couple
from labkit.core.measure import TOLERANCE_DB, measure
from labkit.core.spec import Spec
from labkit.core.violation import violation
from labkit.core.worst_level import worst_point
from labkit.lessons.antennas.remedies import REPAIRS, repaired
from labkit.lessons.antennas.stored_nec import DESIGNS, example, in_nec
from labkit.lessons.cases import load_table
from labkit.lessons.tables import Table
from labkit.methods import synthesize
from labkit.plots.colors import BLUE, GREY, LEVEL_MAP, ORANGE, RED
from labkit.plots.draw import draw_mask, draw_pattern
from labkit.plots.picture import Picture, legend_below, subplots

_UNITS = "in dB, with the worst level from the peak"


def overview() -> Picture:
    """Liu's flat top from dipoles in NEC, before and after the repair."""
    picture, row = subplots(1, 2, sharey=True, height=3.4)
    spec, ideal = example()
    plain = spec.replace(coupling=None)
    titles = {"none": "The weights used as voltages", "method of moments": "The voltages corrected"}
    for axes, (repair, title) in zip(row, titles.items(), strict=True):
        built = in_nec().with_weights(repaired("flat top", repair).weights)
        draw_mask(axes, spec)
        draw_pattern(axes, ideal, color=ORANGE, linestyle="--", label="as designed")
        draw_pattern(axes, built, color=BLUE, label="built from dipoles, in NEC")
        worst = violation(built, plain)
        axes.set_title(f"{title}: violation {worst.db:.2f} dB".replace("-", "−"), fontsize=10)
        if worst.db > 0:
            level, place = worst_point(built, plain, worst)
            theta = np.degrees(np.arccos(place.u))
            axes.plot(theta, level, "o", color=RED, label="the worst level")
            text = f"{level:.1f} dB at {theta:.0f}°".replace("-", "−")
            leader = {"arrowstyle": "-", "color": RED}
            axes.annotate(text, (theta, level), (118, -11), arrowprops=leader, fontsize=10)
        axes.set_ylabel("level from the peak (dB)")
    legend_below(picture)
    return picture


def sketch() -> Picture:
    """Two dipoles seen from the front, and the circuit at one feed."""
    picture, (top, feed) = subplots(1, 2, width=8, height=2.7)
    y = np.linspace(-1, 1, 41)
    for x, color in ((0, BLUE), (2.2, ORANGE)):
        top.plot([x, x, np.nan, x, x], [-1, -0.06, np.nan, 0.06, 1], color=color, linewidth=3)
    top.fill_betweenx(y, 0, -0.5 * np.cos(np.pi / 2 * y), color=BLUE, alpha=0.2, linewidth=0)
    top.annotate("", (0.1, 0), (2.1, 0), arrowprops={"arrowstyle": "<->", "color": GREY})
    for x, height, text in (
        (1.1, 0.1, "d, along x"),
        (-0.95, 0, "I(y)"),
        (0, 1.1, "y = h"),
        (0, -1.3, "y = −h"),
    ):
        top.text(x, height, text, ha="center", fontsize=10)
    top.set(xlim=(-1.4, 2.6), ylim=(-1.4, 1.4), title="Two dipoles, from the front")
    circle = 0.3 * np.exp(2j * np.pi * np.linspace(0, 1, 61))
    feed.plot(circle.real, circle.imag, color=GREY)
    wires = [0, 0, 0.7, np.nan, 1.5, 2.4, 2.4, np.nan, 0, 0, 2.4, 2.4]
    feed.plot(
        wires, [0.3, 0.8, 0.8, np.nan, 0.8, 0.8, 0.3, np.nan, -0.3, -0.8, -0.8, -0.3], color=GREY
    )
    feed.plot(
        1.1 + 0.4 * np.array([-1, 1, 1, -1, -1]),
        0.8 + 0.17 * np.array([-1, -1, 1, 1, -1]),
        color=GREY,
    )
    feed.plot(
        2.4 + 0.45 * np.array([-1, 1, 1, -1, -1]), 0.3 * np.array([-1, -1, 1, 1, -1]), color=BLUE
    )
    for x, height, text in ((0, 0, "v"), (1.1, 0.8, "R"), (1.95, 1, "i →"), (2.4, 0, "dipole")):
        feed.text(x, height, text, ha="center", va="center", fontsize=10)
    feed.set(xlim=(-0.6, 3.1), ylim=(-1.4, 1.4), title="The circuit at each feed")
    for axes in (top, feed):
        axes.set_aspect(1)
        axes.set_axis_off()
    return picture


def matrix() -> Picture:
    """The impedance matrix of twelve dipoles at half a wavelength."""
    picture, (left, right) = subplots(1, 2, height=3.2)
    sizes = np.abs(couple(line_array(12), model="induced-emf").impedance)
    shown = left.imshow(sizes, LEVEL_MAP, vmin=0, extent=(0.5, 12.5, 12.5, 0.5))
    left.grid(False)
    left.set(xlabel="n", ylabel="m", title="|Z|, the whole matrix")
    picture.colorbar(shown, label="ohms")
    right.plot(range(1, 13), sizes[0], "o")
    right.set(xlabel="n", ylabel="|Z| (ohms)", title="Its first row", ylim=(0, 70))
    return picture


def repairs() -> Table:
    """The violation in NEC that each repair leaves."""
    columns = []
    for name in DESIGNS:
        spec, ideal = example(name)
        plain, solved = spec.replace(coupling=None), in_nec(name)
        built = (solved.with_weights(repaired(name, repair).weights) for repair in REPAIRS)
        columns.append([_miss(array, plain) for array in (ideal, *built)])
    names = ["with no coupling", "in NEC, no repair", *(f"in NEC, {each}" for each in REPAIRS[1:])]
    rows = list(zip(names, *columns, strict=True))
    return Table(f"Violation {_UNITS}", ["The design", *DESIGNS], rows)


def feeds() -> Table:
    """Three arrays for Liu's flat top, and what their generators meet."""
    spec, ours = example()
    arrays = {
        "half a wavelength apart": synthesize(spec.replace(coupling=None), "power-pattern").array,
        "Liu's printed array": load_table("liu-flat-top-printed"),
        "by fewest": ours,
    }
    rows = []
    for name, array in arrays.items():
        mended = measure(couple(array).corrected(), spec)
        sizes = len(array), f"{mended.min_spacing:.2f}", f"{mended.drr:.0f}"
        rows.append([name, *sizes, _miss(array, spec), f"{mended.reflection:.2f}"])
    header = ["Array", "Dipoles", "Closest pair (λ)", "Dynamic range", "Violation with no repair"]
    title = f"The flat top, by labkit's model. Violation {_UNITS}"
    return Table(title, [*header, "Worst |Γ|, repaired"], rows)


def errors() -> Table:
    """What the repair by moments leaves when the antenna is not quite the one that was modelled."""
    changes = {
        "as modelled": {},
        "dipoles 2 % longer": {"length": 0.48},
        "dipoles 2 % shorter": {"length": 0.46},
        "generators of 45 Ω": {"load": 45},
    }
    columns = []
    for name in DESIGNS:
        spec, voltages = example(name)[0], repaired(name, "method of moments")
        misses = [_miss(voltages, spec.replace(coupling=each)) for each in changes.values()]
        finer = in_nec(name, 33).with_weights(voltages.weights)
        columns.append([*misses, _miss(finer, spec)])
    rows = list(zip([*changes, "NEC with 33 segments"], *columns, strict=True))
    return Table(f"Violation after the repair, {_UNITS}", ["The antenna", *DESIGNS], rows)


def _miss(array: Array, spec: Spec) -> str:
    """The violation, and if the mask is missed, the worst level and its θ in brackets."""
    worst = violation(array, spec)
    text = f"{worst.db:z.2f}"
    if worst.db > TOLERANCE_DB:
        level, place = worst_point(array, spec, worst)
        text += f" ({level:.1f} dB at {np.degrees(np.arccos(place.u)):.0f}°)"
    return text.replace("-", "−")
