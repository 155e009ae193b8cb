import numpy as np
import pytest
from pytest import approx
from scipy.signal.windows import chebwin

import labkit as lk
from labkit.methods.textbook import classical

PENCIL = lk.Spec(
    [{"theta": [0, 62], "upper": -30}, {"theta": [78, 180], "upper": -30}], {"theta": 70}
)
DEEP = lk.Spec([{"u": [0.02, 1], "upper": -60}], {"u": 0})


@pytest.mark.parametrize("n", [10, 11])
def test_fourier_is_the_series_of_a_sector(n):
    array = classical.fourier(n, lambda u: abs(u - 0.2) <= 0.3)
    wanted = np.sinc(0.6 * array.x) * np.exp(-0.4j * np.pi * array.x)
    assert array.weights == approx(wanted / abs(wanted).max(), abs=2e-3)


@pytest.mark.parametrize(("n", "spacing"), [(10, 0.5), (11, 0.7), (9, 0.3)])
def test_woodward_lawson_passes_through_its_samples(n, spacing):
    array = classical.woodward_lawson(n, lambda u: 2 + u, spacing=spacing)
    u = np.arange(-2, 3) / (n * spacing)
    assert lk.field(array, u) / lk.field(array, 0) == approx(1 + u / 2)


def test_taylor_reaches_its_level_by_default():
    assert lk.measure(classical.taylor(64, -45)).sidelobe_db == approx(-45, abs=0.5)


def test_the_chebyshev_method_needs_what_the_closed_form_says():
    edge = np.cos(np.radians(62)) - np.cos(np.radians(70))
    fewest = 1 + np.arccosh(10**1.5) / np.arccosh(1 / np.cos(np.pi * edge / 2))
    design = lk.synthesize(PENCIL, "chebyshev")
    assert len(design.array) == np.ceil(fewest) and design.measured.meets()


@pytest.mark.parametrize("method", ["uniform", "binomial", "taylor", "fourier", "woodward-lawson"])
def test_baselines_aim_at_the_beam_and_say_when_they_miss(method):
    design = lk.synthesize(PENCIL.with_array(elements=14), method)
    assert design.measured.peak[0] == approx(np.cos(np.radians(70)), abs=0.06)
    assert not design.measured.meets() and "power-pattern" in design.reason
    if method != "uniform":
        assert "planar" in lk.why_unsuited(lk.load_case("hua-square"), method)


@pytest.mark.parametrize(
    "spec",
    [
        DEEP.with_array(elements=200),
        DEEP.with_array(elements=900),
        lk.Spec([{"u": [0.5, 1], "upper": -130}], {"u": 0}, {"elements": 20}),
        lk.load_case("hua-square"),
    ],
)
def test_a_baseline_recommends_only_a_method_that_takes_the_spec(spec):
    named = lk.synthesize(spec, "uniform", tolerance_db=0).reason
    assert "power-pattern" not in named
    assert lk.why_unsuited(spec, named.removesuffix(".").split("try ")[1]) is None


@pytest.mark.filterwarnings("ignore:This window is not suitable")
@pytest.mark.parametrize("n", [1, 2, 7, 64, 1000])
@pytest.mark.parametrize("level", [-1, -30, -150])
def test_chebyshev_is_scipys_window(n, level):
    assert classical.chebyshev(n, level).weights == approx(chebwin(n, -level), abs=1e-8)
