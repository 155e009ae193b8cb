"""The NEC deck, embedded patterns from files, and the commands that use them."""

import json
from pathlib import Path

import numpy as np
import pytest

import labkit as lk
from labkit.cli import main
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
