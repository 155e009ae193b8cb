"""Drawing on a user's own polar axes."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import labkit as lk
from labkit import plots

LINE = lk.line_array(8).steered(0.5)


def polar():
    return Figure().add_subplot(projection="polar")


@pytest.mark.parametrize(
    ("axis", "ends", "beam"), [("theta", (0, 180), 60), ("broadside", (-90, 90), 30)]
)
def test_a_pattern_is_drawn_in_radians(axis, ends, beam):
    axes = polar()
    plots.draw_pattern(axes, LINE, cut=plots.Cut(axis), floor_db=-40)
    angle, level = axes.lines[0].get_data()
    assert np.degrees([angle.min(), angle.max()]) == pytest.approx(ends)
    assert np.degrees(angle[level.argmax()]) == pytest.approx(beam) and level.min() == -40


@pytest.mark.parametrize(
    "draw",
    [
        lambda axes: plots.draw_pattern(axes, LINE, cut=plots.Cut("u")),
        lambda axes: plots.draw_mask(axes, lk.load_case("liu-flat-top")),
        lambda axes: plots.draw_roots(axes, np.array([1j])),
        lambda axes: plots.draw_excitations(axes, None, LINE),
        lambda axes: plots.draw_layout(axes, LINE),
        lambda axes: plots.draw_map(axes, LINE),
    ],
)
def test_what_has_no_polar_form_is_refused(draw):
    with pytest.raises(lk.InputError, match="polar axes"):
        draw(polar())


def test_a_design_in_place_of_its_array_is_refused_with_the_right_call():
    with pytest.raises(lk.InputError, match=r"design\.array, design\.spec"):
        plots.plot_design(lk.synthesize(lk.load_case("liu-flat-top"), "uniform"))
