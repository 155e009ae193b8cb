"""The search over equal spacings, against Dolph–Chebyshev's closed form and direct summation."""

import numpy as np
import pytest

import labkit as lk
from tests.support.trials import line

FLAT = lk.load_case("liu-flat-top").with_array(spacing="best")


def best(spec, **limits):
    return lk.synthesize(spec.with_array(spacing="best", **limits), "power-pattern")


def pencil(edge, level, reach=1.0):
    sides = [{"u": ends, "upper": level} for ends in ([-reach, -edge], [edge, reach])]
    return lk.Spec(sides, {"u": 0})


@pytest.mark.slow
def test_the_flat_top_takes_11():
    array = best(FLAT).array
    assert len(array) == 11 and np.ptp(np.diff(array.x)) < 1e-9
    u = np.linspace(-1, 1, 20001)
    level = 20 * np.log10(np.abs(np.exp(2j * np.pi * np.outer(u, array.x)) @ array.weights))
    lower, upper = FLAT.bounds_db(u)
    assert (np.max(level - upper) + np.max(lower - level)) / 2 < 0.05


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edge", "level", "reach"), [(0.3, -20, 1), (0.2, -20, 1.5), (0.23, -33, 1)]
)
def test_a_pencil_beam_takes_chebyshevs_count_at_the_widest_spacing(edge, level, reach):
    spacing = 1 / (reach + edge)
    order = np.arccosh(10 ** (-level / 20)) / np.arccosh(1 / np.cos(np.pi * edge * spacing))
    design = best(pencil(edge, level, reach))
    assert len(design.array) == np.ceil(order) + 1 and design.measured.meets()


@pytest.mark.slow
@pytest.mark.parametrize("limits", [{"aperture": 7.55}, {"min_spacing": 0.79}, {"elements": 13}])
def test_the_limits_are_kept(limits):
    design = best(FLAT, **{"aperture": None} | limits)
    assert design.measured.meets() and design.measured.elements >= 11
    assert len(design.array) == limits.get("elements", len(design.array))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 4])
def test_it_never_needs_more_than_half_a_wavelength_does(seed):
    spec = line(seed).with_array(spacing=0.5)
    design = best(spec)
    assert design.measured.meets()
    assert len(design.array) <= len(lk.synthesize(spec, "power-pattern").array)


def test_too_small_an_aperture_gives_the_nearest_miss():
    design = best(FLAT, aperture=3)
    assert design.array.aperture <= 3 + 1e-9 and not design.measured.meets()
    assert "No spacing that was tried" in design.reason


def test_a_spec_file_keeps_it(tmp_path):
    lk.write_spec(tmp_path / "a.toml", FLAT)
    assert lk.read_spec(tmp_path / "a.toml") == FLAT


@pytest.mark.parametrize("method", lk.METHODS)
def test_another_method_ignores_it_or_says_who_takes_it(method):
    problem = lk.why_unsuited(FLAT, method)
    if method in ("power-pattern", "reweighted-l1", "fewest"):
        assert problem is None
    else:
        assert "try power-pattern" in problem


def test_what_cannot_be_is_named():
    with pytest.raises(lk.InputError, match='unless it is "best"'):
        FLAT.with_array(spacing="widest")
    with pytest.raises(lk.InputError, match="needs a line mask"):
        lk.load_case("hua-square").with_array(spacing="best")
    with pytest.raises(lk.InputError, match=r"do not fit in array\.aperture"):
        best(FLAT, elements=20, min_spacing=0.7, aperture=8)
    with pytest.raises(lk.InfeasibleError, match="grating lobe"):
        best(FLAT, min_spacing=1.2)
