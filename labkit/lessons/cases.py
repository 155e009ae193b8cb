"""The papers' examples as specs, and the arrays that come with them."""

from __future__ import annotations

from pathlib import Path

from labkit.core.array import Array
from labkit.core.errors import choice
from labkit.core.spec import Spec
from labkit.files.array_file import read_array
from labkit.files.spec_file import read_spec


def case_names() -> list[str]:
    """The names of the papers' examples, which `load_case` takes. Each starts with its paper's.

    >>> [name for name in case_names() if name.startswith("azevedo")]
    ['azevedo-cosecant', 'azevedo-flat-top', 'azevedo-nulls']
    """
    return [name for name, path in _files("toml").items() if path.parents[1].name != "studio"]


def load_case(name: str) -> Spec:
    """One of the papers' examples as a `Spec`, by one of the `case_names`.

    There are also four that come from no paper: "band-cosecant", "difference-line", "thinned-line",
    and "ring-with-null", whose elements are the table "ring-16".

    >>> load_case("liu-flat-top")
    Spec('Liu 2010, example 1: flat top', line mask of 6 regions)
    """
    return read_spec(case_path(name))


def case_path(name: str) -> Path:
    """The spec file of a case. Its first line says which inputs are printed and which inferred."""
    files = _files("toml")
    return files[choice(name, "case", files)]


def load_table(name: str) -> Array:
    """An `Array` that comes with a case. Its name is the case's, and an ending.

    "-printed" is the array that the paper prints, and "-desired" one that radiates the pattern that
    a method starts from. Not every case has one.

    >>> len(load_table("liu-flat-top-printed"))
    12
    """
    files = _files("csv")
    return read_array(files[choice(name, "table", files)])


def _files(suffix: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).parent.glob(f"*/cases/*.{suffix}"))}
