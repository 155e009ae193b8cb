"""A program written for any release still fits labkit, whose surface only grows on purpose.

python -m tests.test_public_api          records today's surface in tests/public_api.txt
python -m tests.test_public_api COMMIT   freezes a release's record and notebooks in tests/released/
"""

import argparse
import difflib
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import nbformat
import numpy as np
import pytest

import labkit as lk
from labkit.methods.moved import MOVED
from tests.support import api

ROOT = Path(__file__).parents[1]
TODAY = ROOT / "tests/public_api.txt"
RELEASED = ROOT / "tests/released"
RECORDS = sorted(folder / "api.txt" for folder in RELEASED.glob("[0-9a-f]" * 7))

# Changes that the check cannot tell from breaks. Each needs a reason, and a test of it below.
# These margins were only where a search stopped. None still stops there, and a number is now a
# margin that the design is made to give.
ALLOWED = {
    f"{name}: the default of margin_db was {was} and is None"
    for name, was in {
        "method convex": 20.0,
        "labkit.methods.convex.synthesize": 20.0,
        "method fast-projection": 0.6,
        "labkit.methods.fast_projection.synthesize": 0.6,
        "labkit.methods.hua.fast.synthesize": 0.6,
    }.items()
}


def breaks_since(records):
    now = api.surface(MOVED)
    return {each for path in records for each in api.breaks(path.read_text("utf-8"), now)}


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.parent.name)
def test_nothing_that_was_released_is_broken(record):
    broken = sorted(breaks_since([record]) - ALLOWED)
    assert not broken, "\n".join([f"Broken since {record.parent.name}:", *broken])


def test_every_allowance_is_needed():
    assert breaks_since(RECORDS) >= ALLOWED


def test_the_public_surface_only_grows_on_purpose():
    old, new = TODAY.read_text("utf-8"), api.record()
    changes = difflib.unified_diff(old.splitlines(), new.splitlines(), n=1, lineterm="")
    advice = "If this is meant, record it: python -m tests.test_public_api"
    if old != new:
        pytest.fail("\n".join([*sorted(breaks_since([TODAY])), *changes, advice]), pytrace=False)


@pytest.mark.parametrize(
    ("method", "elements", "released_db"),
    [("convex", 16, -8.09), ("convex", 40, -20.02), ("fast-projection", 16, -0.5)],
)
def test_the_default_margin_gives_what_both_releases_gave(method, elements, released_db):
    sides = [{"u": [-1, -0.2], "upper": -25}, {"u": [0.2, 1], "upper": -30}]
    design = lk.synthesize(lk.Spec(sides, {"u": 0}, {"elements": elements}), method)
    assert design.measured.violation_db == pytest.approx(released_db, abs=0.05)


def test_an_old_path_imports_in_every_way_as_the_new_module():
    script = """
import labkit, labkit.methods.affine, pickle
from labkit.methods import tracking
from labkit.methods.power_fit import PowerPattern
from labkit.methods.hua import grid
assert labkit.methods.affine is grid and grid.__spec__.name == "labkit.methods.hua.grid"
assert labkit.methods.classical.binomial and tracking.Tracker and not hasattr(labkit.methods, "x")
assert pickle.loads(b"clabkit.methods.power_fit\\nPowerPattern\\n.") is PowerPattern
"""
    subprocess.run([sys.executable, "-c", script], check=True)


# The check itself, on things that are made up.


def between(old, new):
    modules = (SimpleNamespace(__all__=["x"], x=thing) for thing in (old, new))
    return list(api.breaks(*("\n".join(api.module_lines(each, "m")) for each in modules)))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (lambda a, b=1: 0, lambda a, b=1, c=2, *more, d=3, **rest: 0, []),
        (lambda a, *, b, c=1: 0, lambda a=0, c=1, b=2: 0, []),
        (lambda a, /, *b, **c: 0, lambda d, *e, **f: 0, []),
        (lambda a, b=1: 0, lambda a: 0, ["the argument b is gone"]),
        (lambda a, b=1: 0, lambda a, b=2: 0, ["the default of b was 1 and is 2"]),
        (lambda a="(, ": 0, lambda a=np.sin: 0, ["the default of a was '(, ' and is"]),
        (lambda a, b=1: 0, lambda a, b: 0, ["b has lost its default"]),
        (lambda a: 0, lambda a, *, b: 0, ["the new argument b has no default"]),
        (lambda a, b: 0, lambda b, a: 0, ["a is no longer argument 1", "b is no longer"]),
        (lambda a, b=1: 0, lambda a, *, b=1: 0, ["b is no longer argument 2"]),
        (lambda a: 0, lambda a, /: 0, ["a can no longer be given by name"]),
        (lambda a, **b: 0, lambda a: 0, ["the argument b is gone"]),
        (lambda a, *b: 0, lambda a, c=1, *b: 0, ["*b starts at another place"]),
    ],
)
def test_a_change_of_arguments_is_a_break_only_if_an_old_call_would_notice(old, new, said):
    found = between(old, new)
    assert len(found) == len(said), found
    assert all(each.startswith(f"m.x: {words}") for each, words in zip(found, said, strict=True))


class Base:
    def inherited(self, a=1): ...
    def __len__(self): ...


@dataclass
class Full(Base):
    size: int
    parts: list = field(default_factory=list)

    def __post_init__(self):
        self.made = self._hidden = 0

    @property
    def area(self): ...
    @cached_property
    def dear(self): ...
    @classmethod
    def of(cls, a): ...
    def __call__(self, u): ...
    def _private(self): ...


def test_every_kind_of_member_is_missed_by_name():
    class Bare:
        def __init__(self, size, parts=[]): ...  # noqa: B006

    gone = ("area", "dear", "made", "parts", "size", "__call__", "__len__", "inherited", "of")
    assert between(Full, Bare) == [f"m.x.{name} is gone" for name in gone]
    assert not between(Bare, Full)


def test_a_member_keeps_its_kind_and_its_defaults():
    class Changed(Full):
        def area(self): ...
        def inherited(self, a=2): ...
        def of(self, a): ...

    assert between(Full, Changed) == [
        "m.x.area now takes arguments",
        "m.x.inherited: the default of a was 1 and is 2",
        "m.x.of: a is no longer argument 1",
        "m.x.of: the new argument self has no default",
    ]


def test_a_class_may_name_its_public_parts():
    class Machine:
        """Its public parts are `start`. The rest may change."""

        def start(self): ...
        def grind(self): ...

    assert between(Machine, type("Empty", (), {})) == ["m.x.start is gone"]


def test_errors_keep_their_bases_and_tuples_their_length():
    errors = (type("Error", (base,), {}) for base in (ValueError, Exception))
    assert between(*errors) == ["m.x is ValueError is gone"]

    class Two(NamedTuple):
        a: int
        b: int

    class Three(NamedTuple):
        a: int
        b: int
        c: int = 0

    assert between(Two, Three) == ["m.x unpacks as a, b is gone"]


def test_what_a_call_returns_is_held_by_its_members_and_not_by_its_name(monkeypatch):
    monkeypatch.setitem(sys.modules, __name__, SimpleNamespace(Base=Base, Full=Full))

    def less() -> Base: ...
    def more() -> "list[Full] | None": ...

    assert not between(less, more)
    assert "m.x().area is gone" in between(more, less)


@pytest.mark.parametrize(
    ("flag", "settings", "said"),
    [
        ("--kind", {"default": "a", "choices": "abc"}, []),
        ("--kind", {"default": "a", "choices": "a"}, ["--kind b is gone"]),
        ("--kind", {"default": "b", "choices": "ab"}, ["--kind: the default of x was 'a' and is"]),
        ("--kind", {"required": True, "choices": "ab"}, ["--kind: x has lost its default"]),
        ("--sort", {"required": True}, ["--kind is gone", "--kind a", "--kind b", "--sort is new"]),
    ],
)
def test_a_command_keeps_its_flags(flag, settings, said):
    def lines(flag, **settings):
        parser = argparse.ArgumentParser()
        parser.add_subparsers().add_parser("go").add_argument(flag, **settings)
        return "\n".join(api.parser_lines(parser, "m"))

    found = list(api.breaks(lines("--kind", default="a", choices="ab"), lines(flag, **settings)))
    assert len(found) == len(said), found
    assert all(a.startswith(f"command m go {b}") for a, b in zip(found, said, strict=True))


# Writing the records.


def record_today():
    if broken := sorted(breaks_since(RECORDS) - ALLOWED):
        sys.exit("\n".join(["Nothing was recorded, since this breaks a release:", *broken]))
    TODAY.write_bytes(api.record().encode())


def freeze(commit):
    """Write a commit's record, and the code of its lessons and homework, from its own checkout."""
    with tempfile.TemporaryDirectory() as checkout:
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, checkout], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=checkout, check=True)
        name = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=checkout, text=True)[:7]
        environment = os.environ | {"PYTHONPATH": checkout}
        record = subprocess.check_output([sys.executable, "-P", api.__file__], env=environment)
        (folder := RELEASED / name).mkdir(exist_ok=True)
        (folder / "api.txt").write_bytes(record)
        for sheet in Path(checkout).glob("homework/sheets/[!_]*.py"):
            hand_out = [sys.executable, "-m", "marking", sheet.stem, "s1001", "--seed=release"]
            subprocess.run(hand_out, cwd=sheet.parents[1], env=environment, check=True)
        for prefix, pattern in {"": "notebooks/*", "homework-": "homework/models/*/*/*"}.items():
            for path in Path(checkout).glob(f"{pattern}.ipynb"):
                nbformat.write(code_of(path), folder / f"{prefix}{path.name}")


def code_of(path):
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    cells = [nbformat.v4.new_code_cell(cell.source, id=cell.id) for cell in code]
    return nbformat.v4.new_notebook(cells=cells, metadata=notebook.metadata)


if __name__ == "__main__":
    command = argparse.ArgumentParser("python -m tests.test_public_api")
    command.add_argument("commit", nargs="?", help="a release to freeze; by default, record today")
    release = command.parse_args().commit
    freeze(release) if release else record_today()
