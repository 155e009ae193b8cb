"""Coupled dipoles, against textbook values, conservation of power, and NEC."""

import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import labkit as lk
from labkit.core.field import steering_matrix
from labkit.files.nec_deck import nec_deck
from labkit.lessons import antennas
from labkit.lessons.antennas.stored_nec import DESIGNS, embedded, run_nec
from tests.support.nec import nec_field, needs_nec

THIN = lk.Dipoles(length=0.5, radius=1e-6)
LINE = lk.Spec([{"u": [0.5, 1], "upper": -10}], {"u": 0}, coupling={})
PLANE = lk.Spec([{"ring": [0.5, 1], "upper": -10}], {"u": 0}, coupling={})


def scattered(seed, planar):
    random = np.random.default_rng(seed)
    x = np.cumsum(random.uniform(0.25, 0.8, 6))
    positions = np.column_stack([x, planar * random.uniform(-1, 1, 6)]).round(4)
    return lk.Array(positions, random.normal(size=(6, 2)) @ [1, 1j])


@pytest.mark.parametrize(
    ("place", "ohms"),
    [
        ((0.5, 0), -12.5 - 29.9j),
        ((1, 0), 4.0 + 17.7j),
        ((0.25, 0), 40.8 - 28.3j),
        ((0, 1), -4.1 - 0.7j),
    ],
)
def test_the_plain_model_gives_the_textbooks_impedances(place, ohms):
    pair = lk.couple(lk.Array([(0, 0), place]), THIN, model="induced-emf")
    assert pair.impedance[0] == pytest.approx([73.1 + 42.5j, ohms], abs=0.1)


@given(st.integers(0, 999), st.booleans(), st.sampled_from(["moments", "induced-emf"]))
def test_the_power_fed_in_is_the_power_radiated(seed, planar, model):
    built, lone = (lk.couple(a, model=model) for a in (scattered(seed, planar), lk.Array([0.0])))

    def radiated_over_fed(coupled):
        (w, weight), turn = np.polynomial.legendre.leggauss(48), np.arange(96) * np.pi / 48
        r = np.sqrt(1 - w[:, None] ** 2)
        power = abs(lk.field(coupled.array, r * np.cos(turn), r * np.sin(turn), w[:, None])) ** 2
        fed = np.sum(abs(coupled.voltages) ** 2 * (1 - abs(coupled.reflection) ** 2))
        return (weight @ power).sum() / fed

    assert radiated_over_fed(built) == pytest.approx(radiated_over_fed(lone), rel=0.01)
    assert built.impedance == pytest.approx(built.impedance.T, abs=0.05)
    assert built.active_impedance == pytest.approx(
        built.impedance @ built.currents / built.currents
    )


@given(st.integers(0, 999), st.booleans())
def test_every_route_gives_one_field_and_the_correction_restores_the_xz_plane(seed, planar):
    array = scattered(seed, planar)
    built, (u, v) = lk.couple(array).array, np.random.default_rng(seed).uniform(-0.7, 0.7, (2, 9))
    one_by_one = built.with_element([lambda *at, g=g: g(*at) for g in built.element])
    wanted = lk.field(one_by_one, u, v)
    assert lk.field(built, u, v) == pytest.approx(wanted)
    assert steering_matrix(built, u, v) @ built.weights == pytest.approx(wanted)
    assert np.diag(lk.field_grid(built, u, v)) == pytest.approx(wanted)
    assert lk.field(pickle.loads(pickle.dumps(built)), u, v) == pytest.approx(wanted)
    mended = lk.couple(lk.couple(array).corrected()).array
    assert lk.field(mended, u) == pytest.approx(lk.field(array, u))


@pytest.mark.parametrize("name", DESIGNS)
def test_the_model_gives_the_stored_patterns_of_nec(name):
    u = np.linspace(-1, 1, 333)
    ours = steering_matrix(lk.couple(antennas.example(name)[1]).array, u)
    theirs = steering_matrix(antennas.in_nec(name), u)
    assert ours * np.vdot(ours, theirs) / np.vdot(ours, ours) == pytest.approx(theirs, rel=2e-3)


@needs_nec
def test_the_stored_patterns_are_what_nec_gives():
    spec, array = antennas.example()
    u = np.sin(np.radians(np.linspace(90, -90, 361)))
    for segments in (11, 33):
        stored = steering_matrix(antennas.in_nec("flat top", segments), u).T
        assert stored == pytest.approx(embedded(spec, array, segments), rel=1e-3)


@pytest.mark.slow
@needs_nec
@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize(
    "dipoles", [{}, {"length": 0.5, "radius": 0.005, "load": 75}, {"length": 1.0, "load": 0}]
)
def test_fields_ports_and_directivity_agree_with_nec(planar, dipoles):
    spec, array = (PLANE if planar else LINE).replace(coupling=dipoles), scattered(1, planar)
    figures, (u, v, theirs) = lk.measure(array, spec), nec_field(spec, array)
    ours = abs(lk.field(figures.array, u, v))
    assert ours / ours.max() == pytest.approx(theirs / theirs.max(), abs=0.01 if planar else 1e-3)
    output = run_nec(nec_deck(spec, array))
    rows = output.split("ANTENNA INPUT PARAMETERS")[1].splitlines()[3:9]
    seen = np.array([row.split()[6:8] for row in rows], float) @ [1, 1j] - spec.coupling.load
    assert figures.coupled.active_impedance == pytest.approx(seen, rel=0.01)
    if planar or not dipoles:
        watts = float(re.search(r"RADIATED POWER *= *(\S+)", output)[1])
        assert figures.directivity_dbi == pytest.approx(
            10 * np.log10(theirs.max() ** 2 / 59.96 / watts), abs=0.1
        )


def test_a_spec_keeps_its_coupling_and_one_without_reports_as_before(tmp_path):
    lk.write_spec(tmp_path / "a.toml", LINE.replace(coupling={"load": 75}))
    assert lk.read_spec(tmp_path / "a.toml") == LINE.replace(coupling=lk.Dipoles(load=75))
    array = lk.line_array([1, 0, 2, 1])
    coupled, plain = (lk.measure(array, spec) for spec in (LINE, LINE.replace(coupling=None)))
    assert set(coupled.as_dict()) - set(plain.as_dict()) == {"reflection"}
    assert (coupled.elements, coupled.aperture, coupled.min_spacing) == (3, 1.5, 0.5)
    assert coupled.coupled.ports()[1]["reflection"] is None and 0 < coupled.reflection < 1


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: lk.measure(lk.Array([0, 0.002]), LINE), "touch or overlap"),
        (lambda: lk.couple(lk.Array([(0, 0), (1, 0), (1, 0.47)])), r"\(1, 0\) and \(1, 0.47\)"),
        (lambda: lk.couple(lk.line_array(401)), "from 1 to 400, not 401"),
        (lambda: LINE.replace(element=lk.CosineElement()), "not both"),
        (lambda: LINE.replace(coupling={"kind": "patches"}), "coupling.kind"),
        (lambda: LINE.replace(coupling={"lenght": 1}), "did you mean 'length'"),
        (lambda: LINE.replace(coupling="dipoles"), "must be a table"),
        (lambda: lk.Dipoles(radius=0.1), "thin wires"),
        (lambda: lk.Dipoles(load=-1), "coupling.load"),
        (lambda: lk.couple(lk.line_array(2), segments=10), "must be odd"),
        (lambda: lk.couple(lk.line_array(2), lk.Dipoles(length=1), model="induced-emf"), "moments"),
    ],
)
def test_bad_input_names_its_cause(make, words):
    with pytest.raises(lk.InputError, match=words):
        make()
