"""The NEC deck, embedded patterns from files, and the commands that use them."""

import json
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import labkit as lk
from labkit.cli import main
from labkit.files.nec import nec_fields
from labkit.files.nec_deck import nec_deck
from labkit.lessons.antennas.stored_nec import run_nec
from tests.support.nec import nec_violation, needs_nec

SPEC = lk.load_case("azevedo-flat-top").replace(coupling={})
TRIO = lk.Array([(0, 0), (0.6, 0.1), (1.1, -0.7)], [1, 2j, -0.5])


def ffd(port, origin="common", thetas=(0, 180, 37), phis=(0, 360, 73)):
    """A short dipole along y at the port's place, with a lean of its own, as an .ffd file."""
    theta, phi = np.radians(np.meshgrid(np.linspace(*thetas), np.linspace(*phis), indexing="ij"))
    u, v = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
    x, y, _ = TRIO.positions[port] * (origin == "common")
    common = (1 + 0.2j * port * u) * np.exp(2j * np.pi * (x * u + y * v))
    fields = np.stack([common * np.cos(theta) * np.sin(phi), common * np.cos(phi)], -1)
    rows = [thetas, phis, *fields.reshape(-1, 2).view(float).round(7)]
    return lk.Upload(f"{port}.ffd", "\n".join(" ".join(map(str, row)) for row in rows).encode())


@pytest.mark.parametrize("origin", ["common", "element"])
@pytest.mark.parametrize("grid", [{}, {"thetas": (-180, 180, 73), "phis": (0, 180, 37)}])
def test_ffd_files_give_the_summed_field_between_their_samples(origin, grid):
    array = lk.read_embedded([ffd(n, origin, **grid) for n in range(3)], TRIO, origin=origin)
    u, v = np.random.default_rng(0).uniform(-0.65, 0.65, (2, 200))
    terms = np.exp(2j * np.pi * (np.outer(u, TRIO.x) + np.outer(v, TRIO.y)))
    wanted = abs((terms * (1 + 0.2j * np.outer(u, range(3)))) @ TRIO.weights) * np.sqrt(1 - v**2)
    found = abs(lk.field(array, u, v))
    assert found / found.max() == pytest.approx(wanted / wanted.max(), abs=1e-3)


def test_a_wrong_origin_is_noticed_and_bad_files_are_refused():
    with pytest.warns(UserWarning, match="--origin. to element"):
        lk.read_embedded([ffd(n, "element") for n in range(3)], TRIO)
    for files, words in (
        ([ffd(0), ffd(1)], "3 elements and the files hold 2"),
        ([ffd(0), ffd(1), ffd(2, thetas=(0, 90, 19))], "same directions"),
        ([ffd(n, phis=(0, 90, 19)) for n in range(3)], "all the way round"),
        (lk.Upload("cut.csv", b"angle,gain\n0,1\n"), "cut.csv: Embedded patterns need phases"),
    ):
        with pytest.raises(lk.InputError, match=words):
            lk.read_embedded(files, TRIO)


@pytest.mark.parametrize(
    "title", ["a\nGW 9 3 0 0 0 0 0 1 .1\rEN", "θ\x00\u2028EN " * 60, "x" * 500]
)
def test_a_title_stays_a_comment(title):
    cards, plain = (nec_deck(SPEC.replace(title=t), TRIO).splitlines() for t in (title, ""))
    assert cards[-len(plain) :] == plain and all(c.startswith("CM ") for c in cards[: -len(plain)])
    assert all(card.isascii() and card.isprintable() and len(card) <= 80 for card in cards)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lk.write_spec("spec.toml", SPEC)
    lk.write_array("line.csv", lk.synthesize(SPEC.replace(coupling=None), "sample-phases").array)


def test_check_reports_each_port_and_export_guards_its_inputs(files, capsys):
    assert main(["check", "spec.toml", "line.csv", "--json"]) == 1
    report = json.loads(capsys.readouterr().out)
    assert len(report["ports"]) == 16 and report["violation_db"] == pytest.approx(2.9, abs=0.1)
    assert report["reflection"] == max(port["reflection"] for port in report["ports"])
    assert main(["check", "spec.toml", "line.csv"]) == 1 and "Port 16" in capsys.readouterr().out
    lk.write_spec("plain.toml", SPEC.replace(coupling=None))
    before = Path("line.csv").read_bytes()
    for command, words in (
        ("export spec.toml line.csv -o line.csv", "the array itself"),
        ("export plain.toml line.csv -o a.nec", "add coupling"),
        ("synth spec.toml --method convex -o a.csv --embedded x.out", "needs --array"),
        ("synth spec.toml --method fewest -o a.csv --array line.csv", "Only the method convex"),
    ):
        assert main(command.split()) == 2 and words in capsys.readouterr().err
    assert Path("line.csv").read_bytes() == before and not Path("a.nec").exists()


@needs_nec
def test_from_necs_own_patterns_the_mask_is_met_in_nec(files):
    assert main(["export", "spec.toml", "line.csv", "--ports", "-o", "ports.nec"]) == 0
    Path("ports.out").write_text(run_nec(Path("ports.nec").read_text()))
    command = "synth spec.toml --method convex --array line.csv --embedded ports.out -o out.csv"
    assert main(command.split()) == 0
    assert nec_violation(SPEC, lk.read_array("out.csv")) <= 0.05
    assert nec_violation(SPEC, lk.read_array("line.csv")) > 2


SQUARE = lk.Array([(x, y) for x in (-0.3, 0.3) for y in (-0.3, 0.3)])
RING = lk.Spec([{"ring": [0.9, 1], "upper": -6}], {"u": 0}, coupling={})


def from_nec(spec, array, pattern=None, **options):
    """The array with NEC's embedded patterns, by the exported deck or with another RP card."""
    deck = nec_deck(spec, array, ports=True)
    output = run_nec(re.sub("RP .*", pattern, deck) if pattern else deck)
    return lk.read_embedded(lk.Upload("ports.out", output.encode()), array, **options)


@pytest.mark.slow
@needs_nec
def test_a_planes_own_deck_gives_necs_directivity():
    (driven,) = nec_fields(run_nec(nec_deck(RING.replace(coupling={"load": 0}), SQUARE)))
    with warnings.catch_warnings(action="error"):
        found = lk.measure(from_nec(RING.replace(coupling={"load": 0}), SQUARE))
    assert found.directivity_dbi == pytest.approx(driven.gain_dbi, abs=0.05)


@needs_nec
def test_embedded_patterns_on_less_than_the_sphere_say_so():
    with pytest.warns(UserWarning, match="θ up to 90°.*directivity"):
        from_nec(RING, SQUARE, "RP 0 10 24 1000 0 0 10 15")
    with pytest.warns(UserWarning, match="one cut.*directivity"):
        cut = from_nec(RING, SQUARE, "RP 0 37 1 1000 -90 0 5 0")
    plain = RING.replace(coupling=None)
    for use in (lambda: lk.measure(cut, plain), lambda: lk.synthesize(plain, "convex", array=cut)):
        with pytest.raises(lk.InputError, match="planar mask needs a grid"):
            use()


@needs_nec
@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("spacing", [0.1, 0.2, 0.35, 0.5, 1])
def test_coupling_alone_is_not_taken_for_a_wrong_origin(count, spacing):
    with warnings.catch_warnings(action="error"):
        from_nec(RING, lk.line_array(count, spacing), "RP 0 13 24 1000 0 0 15 15")


def cardioid_file(x, kind, stated=0.0):
    """The field (1 + cos θ)/2 of an element `x` wavelengths from its phases' origin, at 3 GHz."""
    phi, theta = (a.ravel() for a in np.meshgrid(range(0, 361, 10), range(0, 181, 5)))
    t, p = np.radians([theta, phi])
    field = (1 + np.cos(t)) / 2 * np.exp(2j * np.pi * x * np.sin(t) * np.cos(p))
    columns = [(field * part(p))[:, None].view(float) for part in (np.sin, np.cos)]
    top = "0 180 37\n0 360 37"
    if kind == "ffs":
        columns.insert(0, np.column_stack([phi, theta]))
        top = f"3.0\n1\n{stated * 0.0999308} 0 0\n0 0 1\n1 0 0\n1\n1\n1\n3e9\n37 37"
    rows = "\n".join(" ".join(f"{x:.6f}" for x in row) for row in np.hstack(columns))
    return lk.Upload(f"port.{kind}", f"{top}\n{rows}\n".encode())


@pytest.mark.parametrize(
    ("stated", "origin"),
    [
        ([-0.75, -0.25, 0.5], "common"),
        ([-0.75, -0.25, 0.5], "element"),
        ([0.2, 0.2, 0.2], "common"),
        ([-0.5, -0.5, 0.5], "common"),
    ],
)
def test_an_ffs_files_phases_start_at_its_position(stated, origin):
    line = lk.Array([-0.75, -0.25, 0.5], [1, 2j, -1])
    files = [cardioid_file(x - at, "ffs", at) for x, at in zip(line.x, stated, strict=True)]
    with warnings.catch_warnings(action="error"):
        array = lk.read_embedded(files, line, origin=origin)
    u = np.linspace(-1, 1, 41)
    wanted = abs(np.exp(2j * np.pi * np.outer(u, line.x)) @ line.weights) * (1 + np.sqrt(1 - u * u))
    assert 2 * abs(lk.field(array, u)) == pytest.approx(wanted, abs=0.01)


@pytest.mark.parametrize("spacing", [0.15, 0.5, 0.8])
def test_a_pair_with_the_wrong_origin_or_order_is_noticed(spacing):
    pair = lk.line_array(2, spacing)
    for places, origin, cure in (
        (0 * pair.x, "common", "to element"),
        (pair.x, "element", "to common"),
        (-pair.x, "common", "reverse order"),
    ):
        with pytest.warns(UserWarning, match=cure):
            lk.read_embedded([cardioid_file(x, "ffd") for x in places], pair, origin=origin)


@pytest.mark.parametrize("shift", [(0, 1e5, 0), (-3e7, 12345.678, 99), (0, 0, 0)])
@pytest.mark.parametrize("size", [0.5, 987.654321])
def test_a_deck_keeps_its_wires_wherever_the_array_stands(shift, size):
    array = lk.Array(np.add(shift, [[0, 0, 0], [size, size, size]]))
    cards = nec_deck(SPEC, array).splitlines()
    ends = np.array([card.split()[3:9] for card in cards if card.startswith("GW")], float)
    assert ends[:, 4] - ends[:, 1] == pytest.approx(0.47, abs=1e-4)
    assert ends[1] - ends[0] == pytest.approx(size, abs=1e-4) and max(map(len, cards)) <= 80


def test_the_limits_of_nec_are_said_and_thick_wires_get_its_extended_kernel(tmp_path):
    with pytest.warns(UserWarning, match="thin wires"):
        thick = SPEC.replace(coupling={"radius": 0.02})
    assert "\nEK" in nec_deck(thick, TRIO) and "\nEK" not in nec_deck(SPEC, TRIO)
    with pytest.warns(UserWarning, match="Fortran"):
        lk.write_nec(tmp_path / "a.nec", SPEC, lk.line_array(120))
