"""What may import what. Every import counts: inside a function, or only for type checking, too."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

from labkit.lessons.papers import PAPERS

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "core": set(),
    **{name: {"core"} for name in ("plots", "files", "methods")},
    "hardware": {"core", "files"},
    "widgets": {"core", "plots", "files", "methods"},
    "lessons": {"core", "plots", "files", "methods", "hardware", "widgets"},
    "course": {"core", "files", "widgets", "lessons"},
}


def imported(path, root=ROOT):
    """The dotted parts of each name that a file imports."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            above = path.relative_to(root).parts[: -node.level] if node.level else ()
            module = node.module.split(".") if node.module else ()
            yield from ([*above, *module, alias.name] for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def circle(package):
    """Modules of a package that import each other in a circle, each the next; or None."""
    files = {
        path.relative_to(package.parent).with_suffix("").parts: path
        for path in package.rglob("*.py")
    }
    files = {parts[:-1] if parts[-1] == "__init__" else parts: files[parts] for parts in files}

    def module(parts):
        return ".".join(parts if tuple(parts) in files else parts[:-1])

    graph = {
        ".".join(parts): set(map(module, imported(path, package.parent)))
        for parts, path in files.items()
    }
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return None


def test_no_imports_run_in_a_circle():
    assert circle(ROOT / "labkit") is None


@pytest.mark.parametrize(
    "back",
    [
        "import toy.a",
        "from toy import a",
        "from toy import name",
        "from . import a",
        "from .a import name",
        "def late():\n    from toy.a import name",
        "if TYPE_CHECKING:\n    from toy.a import name",
    ],
)
def test_a_circle_is_found_however_it_is_closed(back, tmp_path):
    (toy := tmp_path / "toy").mkdir()
    (toy / "__init__.py").write_text("from toy.a import name")
    (toy / "a.py").write_text("from toy.b import other")
    (toy / "b.py").write_text("import math")
    assert circle(toy) is None
    (toy / "b.py").write_text(back)
    assert {"toy.a", "toy.b"} <= set(circle(toy))


def test_imports_run_one_way():
    lessons = {path.parent.name for path in (ROOT / "labkit/lessons").glob("*/__init__.py")}
    for path in (ROOT / "labkit").rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        for name in imported(path):
            if name[0] == "labkit" and parts[1] in MAY_IMPORT:
                assert name[1:2] and name[1] in {parts[1], *MAY_IMPORT[parts[1]]}, (path, name)
                if name[1] == "lessons" and name[2] in lessons:
                    assert name[2] == parts[2], (path, name)
            if parts[1] in ("core", "methods"):
                assert name[0] not in ("matplotlib", "bqplot", "ipywidgets", "IPython"), path


@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_file_imports_only_numpy_scipy_and_cvxpy(paper):
    allowed = {"numpy", "scipy", "cvxpy", *sys.stdlib_module_names}
    assert {name[0] for name in imported(ROOT / f"labkit/methods/{paper}/paper.py")} <= allowed


def test_a_method_reaches_another_only_through_its_public_names():
    for path in (ROOT / "labkit/methods").glob("*/*.py"):
        for name in imported(path):
            other = name[:2] == ["labkit", "methods"] and name[2] != path.parent.name
            assert not (other and path.parent.name == "tools"), (path, name)
            if other and name[2] in PAPERS:
                assert name[-1] in import_module(".".join(name[:-1])).__all__, (path, name)


def test_importing_labkit_loads_nothing_heavy():
    heavy = "{'cvxpy', 'matplotlib', 'bqplot', 'ipywidgets', 'scipy'}"
    script = f"import sys, labkit.cli; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
