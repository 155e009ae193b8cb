"""Cases with a closed-form answer, each a kind of fault that array tools are known for."""

import warnings

import numpy as np
import pytest
from pytest import approx

import labkit as lk
from labkit.hardware import fail
from labkit.methods.textbook import classical


def test_one_element_has_no_beam():
    figures = lk.measure(lk.line_array(1))
    assert figures.directivity_dbi == 0
    assert figures.sidelobe_db is None and figures.beamwidth_deg is None
    assert "no sidelobe" in repr(figures) and "never falls to half" in repr(figures)


@pytest.mark.parametrize(("n", "spacing"), [(2, 1.0), (16, 0.5), (100, 0.5)])
def test_directivity_is_the_count(n, spacing):
    assert 10 ** (lk.measure(lk.line_array(n, spacing)).directivity_dbi / 10) == approx(n, rel=1e-9)


@pytest.mark.parametrize("element", [None, lk.isotropic], ids=["closed sum", "integrated"])
def test_8_by_8(element):
    array = lk.Array(0.5 * np.mgrid[:8, :8].reshape(2, -1).T, element=element)
    figures = lk.measure(array)
    assert figures.directivity_dbi == approx(19.737, abs=5e-4)
    assert figures.half_space_directivity_dbi - figures.directivity_dbi == approx(3.0103, abs=1e-4)


@pytest.mark.parametrize(
    ("element", "directivity"),
    [
        (lk.CosineElement(1), 6),
        (lk.CosineElement(2.5), 12),
        (lk.DipoleElement("z"), 1.6409),
        (lk.DipoleElement("x", 0.01), 1.5),
    ],
)
def test_element_directivity(element, directivity):
    figures = lk.measure(lk.Array([0], element=element))
    assert 10 ** (figures.directivity_dbi / 10) == approx(directivity, rel=1e-4)


def test_16_uniform():
    figures = lk.measure(lk.line_array(16))
    assert figures.sidelobe_db == approx(-13.147, abs=5e-4)
    assert figures.beamwidth_deg == approx(6.3587, abs=5e-5)


def test_the_mirror_beam_is_no_sidelobe():
    array = lk.line_array(15)
    assert abs(lk.line_cut(array, [90, 270])) == approx([15, 15])
    figures = lk.measure(array)
    assert (figures.sidelobe_db, figures.beamwidth_deg) == approx((-13.13, 6.78), abs=0.005)


def test_a_skirt_is_no_sidelobe():
    assert lk.measure(classical.chebyshev(16, -40)).sidelobe_db == approx(-40, abs=1e-4)


@pytest.mark.parametrize("case", ["liu-flat-top", "liu-cosecant"])
def test_ripple_is_no_sidelobe(case):
    array = lk.load_table(f"{case}-printed")
    for spec in (None, lk.load_case(case)):
        assert -21 < lk.measure(array, spec).sidelobe_db < -19


def test_shallow_chebyshev_has_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        weights = classical.chebyshev(6, -10).weights
    assert weights == approx([1, 0.60712, 0.68084, 0.68084, 0.60712, 1], abs=1e-5)


def test_taylor_warns_of_a_small_nbar():
    with pytest.warns(UserWarning, match="n̄ = 4 is too small"):
        array = classical.taylor(51, -100, nbar=4)
    assert lk.measure(array).sidelobe_db == approx(-60.1, abs=0.05)


def test_steering_has_the_right_sign():
    array = lk.line_array(16).steered(0.5)
    assert lk.measure(array).peak == approx((0.5, 0), abs=1e-6)
    assert np.fft.fftfreq(64, 0.5)[np.argmax(abs(np.fft.ifft(array.weights, 64)))] == 0.5
    plane = lk.planar_array(lk.Lattice(0.5, 0.5, 60), "circle", aperture=4).steered(0.5, -0.2)
    assert lk.measure(plane).peak == approx((0.5, -0.2), abs=1e-4)


def test_an_end_fire_beam_is_measured_across_the_axis():
    array = lk.line_array(16, 0.25).steered(1.0)
    theta = np.linspace(0, 90, 90001)
    psi = np.pi / 2 * (np.cos(np.radians(theta[1:])) - 1)
    half = theta[1:][np.argmax(abs(np.sin(8 * psi) / (16 * np.sin(psi / 2))) < 0.5**0.5)]
    assert lk.measure(array).beamwidth_deg == approx(2 * half, abs=0.005)


def test_grating_lobes_at_another_frequency():
    array = lk.line_array(8).at_frequency(28 / 3.5)
    angles = np.array([14.4775, 30, 48.5904, 90])
    assert abs(lk.plane_cut(array, [*angles, *-angles])) == approx(8, abs=1e-4)
    figures = lk.measure(array)
    assert figures.sidelobe_db == approx(0, abs=1e-6) and figures.peak == (0, 0)


def test_128_elements_to_roots_and_back():
    assert abs(lk.roots_to_weights(lk.weights_to_roots(np.ones(128))) - 1).max() < 1e-12


@pytest.mark.parametrize("n", [9, 21])
def test_a_repeated_root_is_not_flippable(n):
    roots = lk.weights_to_roots(classical.binomial(n).weights)
    assert roots == approx(-np.ones(n - 1), abs=1e-9)
    assert not len(lk.off_circle(roots))


def test_sidelobes_with_a_dead_element():
    array = fail(classical.chebyshev(16, -40), 4)
    assert lk.measure(array).sidelobe_db == approx(-21.09, abs=0.005)


def test_a_line_along_z():
    figures = lk.measure(lk.Array(np.outer(np.arange(10), [0, 0, 0.5])))
    found = figures.sidelobe_db, figures.beamwidth_deg, figures.directivity_dbi
    assert found == approx((-12.97, 10.21, 10), abs=0.005)
    assert figures.peak_uvw[2] == approx(0, abs=1e-6) and figures.aperture == 4.5


def test_a_panel_that_faces_x():
    figures = lk.measure(lk.Array(0.5 * np.mgrid[:1, :8, :8].reshape(3, -1).T))
    found = figures.sidelobe_db, figures.beamwidth_deg, figures.cross_beamwidth_deg
    assert found == approx((-12.80, 12.80, 12.80), abs=0.005)
    assert figures.directivity_dbi == approx(19.737, abs=5e-4)
    assert figures.peak_uvw == approx((1, 0, 0), abs=1e-6)


def test_upright_dipoles_side_by_side():
    figures = lk.measure(lk.line_array(4).with_element(lk.DipoleElement("z")))
    assert figures.directivity_dbi == approx(9.22, abs=0.005)
    assert np.abs(figures.peak_uvw) == approx([0, 1, 0], abs=1e-6)


def test_an_8_by_8_panel_from_a_spec():
    text = b"""beam = { u = 0 }
    regions = [{ ring = [0.5, 1], upper = -10 }]
    array = { outline = "rectangle", size = [8, 8] }"""
    array = lk.synthesize(lk.read_spec(lk.Upload("panel.toml", text)), "uniform").array
    assert len(array) == 64 and np.hypot(array.x, array.y).min() == approx(0.5**1.5)
