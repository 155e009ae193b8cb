import numpy as np
import pytest

import labkit as lk
from labkit.methods.liu import paper
from labkit.methods.liu.design import scan
from labkit.methods.liu.power_fit import fit_power
from labkit.methods.liu.uniform import fewest_uniform
from tests.support.alone import between, run_alone, summed_db


@pytest.mark.slow
def test_the_flat_top_from_the_file_alone(tmp_path):
    script = """
        theta = np.linspace(180, 0, 721)
        off = np.abs(theta - 90)
        upper = np.select([off < 19, off <= 25], [1, 1e-4], 1e-2)
        lower = np.where(off <= 11.5, 10**-0.2, 0)
        positions, weights = paper.design(np.cos(np.radians(theta)), lower, upper)
    """
    array = run_alone(paper, tmp_path, script)
    bounds = {(0, 180): 0, (0, 65): -20, (65, 71): -40, (109, 115): -40, (115, 180): -20}
    over = max(summed_db(*array, between(*ends)).max() - db for ends, db in bounds.items())
    under = -2 - summed_db(*array, between(78.5, 101.5)).min()
    assert (over + under) / 2 < 0.52 and len(array[0]) <= 12


def sector(seed):
    centre, half, gap, level = np.random.default_rng(seed).uniform(
        [-0.2, 0.1, 0.2, -28], [0.2, 0.2, 0.3, -18]
    )
    sides = [[-1, centre - half - gap], [centre + half + gap, 1]]
    beam = [{"u": [-1, 1], "upper": 0}, {"u": [centre - half, centre + half], "lower": -1}]
    return lk.Spec(beam + [{"u": ends, "upper": level} for ends in sides])


SPECS = [lk.load_case(f"liu-{name}") for name in ("flat-top", "cosecant", "test-range")]
SPECS += [sector(seed) for seed in range(4)]


def plain_mask(spec):
    eta = spec.samples(0.003)[0]
    return eta, *(10 ** (bound / 10) for bound in spec.bounds_db(eta))


@pytest.mark.slow
@pytest.mark.parametrize("spec", SPECS)
def test_the_tuned_fit_needs_as_many_elements_and_fits_as_closely(spec):
    eta, lower, upper = plain_mask(spec)
    m = fewest_uniform(spec, tolerance_db=0.006)
    assert paper.fit_power(np.pi * eta, lower, upper, m - 1) is None
    plain = paper.sampling_matrix(np.pi * eta, m) @ paper.fit_power(np.pi * eta, lower, upper, m)
    tuned = fit_power(spec, m).power(eta)
    assert tuned[lower > 0] == pytest.approx(plain[lower > 0], abs=0.025)  # 0.1 dB


@pytest.mark.slow
@pytest.mark.parametrize("spec", SPECS)
def test_the_bounded_scan_ends_within_one_element_of_the_whole_one(spec):
    positions, _ = paper.design(*plain_mask(spec))
    trials = scan(fit_power(spec, fewest_uniform(spec, tolerance_db=0.006)))
    count = min(len(trial.array) for trial in trials if trial.screened_db <= 0.5)
    assert abs(count - len(positions)) <= 1


def test_the_sampled_mask_holds_its_edges_with_the_stricter_bound():
    u, lower, upper = paper.sample_mask([(71, 100, -3, 0), (71, 0, -np.inf, lambda t: -t / 2)], 0.1)
    (edge,) = np.flatnonzero(u == np.cos(np.radians(71)))
    assert np.diff(u).max() < 0.1001 and (u[0], u[-1]) == (-1, 1)
    assert 10 * np.log10([lower[edge], upper[edge]]) == pytest.approx([-3, -35.5])
    assert (lower[0], upper[0]) == (0, 1)


@pytest.mark.parametrize(
    ("mask", "words"),
    [
        ([(0, 60, -np.inf, -20)], "needs a beam"),
        ([(80, 100, -1, 0), (0, 80, -np.inf, -20)], "room between"),
        ([(80, 100, -1, 0), (0, 79, -np.inf, -40)], "too few"),
    ],
)
def test_a_mask_that_cannot_be_met_is_refused(mask, words):
    with pytest.raises(ValueError, match=words):
        paper.design(*paper.sample_mask(mask, step=0.03))


@pytest.mark.parametrize(("inner", "count"), [(0, 1), (1, 1), (4, 8), (9, 16)])
def test_the_flips_differ_and_keep_the_power_pattern(inner, count):
    roots = np.where(np.arange(10) < inner, 0.7, 1) * np.exp(0.6j * np.arange(10))
    choices, u = paper.flipped_roots(roots), np.linspace(-1, 1, 41)
    assert len(np.unique(choices, axis=0)) == len(choices) == count
    levels = np.abs([paper.field(np.arange(11) / 2, paper.uniform_weights(r), u) for r in choices])
    levels /= levels.max(axis=1, keepdims=True)
    assert np.allclose(levels, levels[0])
