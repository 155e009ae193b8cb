"""The textbook lesson: its apps, its functions, and the numbers in its prose."""

import ast
from functools import cache

import numpy as np
import pytest
from scipy import optimize
from scipy.signal import windows

import labkit as lk
from labkit.lessons import textbook
from labkit.lessons.textbook import examples
from labkit.lessons.textbook.exercises import EXERCISES
from labkit.methods.textbook import classical
from tests.support.apps import drive
from tests.support.desk import Desk
from tests.support.notebooks import Lesson

pytestmark = pytest.mark.slow

LESSON, DESK = Lesson("00-textbook"), Desk("00-textbook")


@cache
def page():
    """The functions that the notebook defines, with nothing but numpy at hand."""
    trees = [ast.parse(cell.source) for cell in LESSON.cells if cell.cell_type == "code"]
    functions = [node for tree in trees for node in tree.body if isinstance(node, ast.FunctionDef)]
    scope = {"np": np}
    exec(compile(ast.Module(functions, []), "lesson", "exec"), scope)
    return scope


def scaled(weights):
    return weights / np.abs(weights).max()


@pytest.mark.parametrize("name", [name for name in textbook.__all__ if name.endswith("App")])
def test_every_control(name):
    drive(getattr(textbook, name), combinations=8)


def test_exercises():
    LESSON.check_exercises(EXERCISES)


@pytest.mark.filterwarnings("ignore:This window is not suitable")
@pytest.mark.parametrize("n", [2, 3, 10, 17, 200])
@pytest.mark.parametrize("level", [-15, -40])
def test_the_pages_tapers_are_scipys(n, level):
    assert np.allclose(scaled(page()["dolph"](n, level)), windows.chebwin(n, -level))
    assert np.allclose(page()["taylor"](n, level, 5), windows.taylor(n, 5, -level, norm=False))


@pytest.mark.parametrize(("n", "d"), [(8, 0.5), (9, 0.5), (12, 0.7), (7, 0.6)])
def test_the_samples_of_an_arrays_pattern_give_back_its_weights(n, d):
    weights = np.random.default_rng(n).normal(size=(n, 2)) @ [1, 1j]
    for method in ("woodward", "fourier"):
        found = page()[method](n, d, lambda u: lk.field(lk.line_array(weights, d), u))
        assert np.allclose(found, weights)


def test_the_apps_show_what_the_page_computes():
    page_designs = {
        textbook.FourierApp().set(n=21, edge=0.16): page()["fourier"](21, 0.5, page()["sector"]),
        textbook.WoodwardApp().set(edge=0.16): page()["woodward"](16, 0.5, page()["sector"]),
        textbook.TaylorApp().set(nbar=5): page()["taylor"](40, -30, 5),
    }
    for app, weights in page_designs.items():
        assert np.allclose(scaled(app.design.array.weights), scaled(weights), atol=1e-4)
    fed = page()["thin"](examples.density_taper(200, -30, 0)[1], 0.016, 10)
    shown = textbook.ThinningApp().set(swaps=10).design.array
    assert np.allclose(shown.x, lk.line_array(200).x[fed])


def test_the_constants_of_the_uniform_source():
    half = optimize.brentq(lambda u: np.sinc(u) ** 2 - 0.5, 0, 1)
    first = lk.to_db(np.sinc(np.linspace(1, 2, 1001))).max()
    LESSON.says(f"U=\\pm{half:.3f}", f"{2 * half:.3f}/(Nd)", f"{np.degrees(2 * half):.1f}°")
    LESSON.says(f"first sidelobe is at {first:.1f} dB")
    LESSON.says(f"beam is {lk.measure(lk.line_array(40)).beamwidth_deg:.1f}° wide at broadside")
    assert np.degrees(2 * np.sqrt(0.886 / 8)) == pytest.approx(38.3, abs=0.2)


def test_a_dragged_sample_moves_no_other_and_the_last_cannot_be_zeroed():
    app = DESK.after(6)
    through = lk.field(app.design.array, np.arange(-4, 5) / 8)
    assert np.allclose(through, [0, 0.4, 1, 1, 1, 1, 1, 0.4, 0])
    for index in range(8, 12):
        app.field.drag("samples", index, 0, 0)
    assert "radiate nothing" in app.refusal and not app.errors and app.design


def test_dolphs_ends_are_spikes_and_taylors_return_with_a_large_nbar():
    dolph, gentle, spiky = (
        abs(DESK.after(*at).design.array.weights) for at in [[9], [10, 2], [10]]
    )
    assert dolph.argmax() in (0, 39) and gentle[0] < gentle[1] and spiky[0] > spiky[1]


def test_taylors_stretch_turns_at_the_usual_nbar():
    a = np.arccosh(10**1.5) / np.pi
    turn = optimize.minimize_scalar(lambda n: -n / np.hypot(a, n - 0.5), (2, 5)).x
    assert turn == pytest.approx(2 * a**2 + 0.5)
    LESSON.says(f"A={a:.2f}", f"The rule gives {np.ceil(turn):.0f}.")


def test_bayliss_numbers_are_his_fits():
    a, zeros = classical.bayliss_parameters(-30)
    assert np.allclose([a, *zeros], [1.6413, 2.0708, 2.6275, 3.4314, 4.3276], atol=1e-4, rtol=0)
    LESSON.says(f"gives \\bar n={classical.least_bayliss_nbar(-30)}")


def test_the_tapered_pair_hears_a_little_less_in_both_beams():
    plain, tapered = (examples.monopulse_pair(tapered=each) for each in (False, True))
    for before, after in zip(plain, tapered, strict=True):
        assert 0.8 < abs(lk.field(after, 0.002) / lk.field(before, 0.002)) < 1


def test_the_highest_random_lobe_stands_over_the_floor():
    over = []
    for seed in range(40):
        chance, fed = examples.density_taper(200, -45, seed)
        power = np.abs(np.fft.rfft(fed, 3200)[40:]) ** 2
        over.append(10 * np.log10(power.max() / np.sum(chance * (1 - chance))))
    assert np.median(over) == pytest.approx(7.5, abs=0.5)


def test_the_counts_of_the_sector_and_of_the_gaps():
    def fewest(method):
        arrays = (lk.line_array(page()[method](n, 0.5, page()["sector"])) for n in range(6, 65))
        return next(len(a) for a in arrays if lk.measure(a, examples.SECTOR).meets())

    def count(spec, method):
        design = lk.synthesize(spec, method)
        assert design.measured.meets()
        return len(design.array)

    LESSON.says(f"{fewest('fourier')} elements meet", f"first met with {fewest('woodward')},")
    for spec, method in ((examples.SECTOR, "fourier"), (examples.QUIET_SIDE, "chebyshev")):
        LESSON.says(f"needs {count(spec, method)} elements where {count(spec, 'power-pattern')} ")


def test_the_estimates_in_the_solution_of_the_cheaper_radar():
    length = 1.2 * 50.8 / (5 * np.sin(np.radians(60)))
    LESSON.says(f"={length:.1f}, so d must be about {length / 24:.1f}")
    LESSON.says(f"an efficiency near {10**1.4 / (2 * 24 * 0.6):.2f}")


def test_riblets_weights_alternate_and_are_dolphs_at_half_a_wavelength():
    weights = page()["riblet"](9, 0.25, -25)
    assert (weights[1:] * weights[:-1] < 0).all()
    assert np.allclose(page()["riblet"](9, 0.5, -25), page()["dolph"](9, -25))


@pytest.mark.filterwarnings("ignore:This window is not suitable")
def test_dolphs_taper_is_the_more_efficient_at_30_db():
    tapers = windows.chebwin(40, 30), windows.taylor(40, 4, 30)
    LESSON.says("win by {:.2f} to {:.2f}".format(*(w.sum() ** 2 / (40 * w @ w) for w in tapers)))


def test_woodwards_weights_are_real_only_if_the_unpaired_sample_is_zero():
    woodward, sector = page()["woodward"], page()["sector"]
    assert abs(woodward(10, 0.5, np.ones_like).imag).max() > 0.05
    assert np.allclose([*woodward(9, 0.5, np.ones_like).imag, *woodward(10, 0.5, sector).imag], 0)
