"""The project as a whole: its imports, its dependency lists, its notebooks' files and its docs."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import nbformat
import pytest

import labkit as lk
from labkit.course.whole_method import RUN_TAG, TAG, tagged, write_cells
from labkit.lessons.papers import PAPERS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MAY_IMPORT = {
    "core": set(),
    **{name: {"core"} for name in ("plots", "files", "methods", "hardware")},
    "widgets": {"core", "plots", "files", "methods"},
    "lessons": {"core", "plots", "files", "methods", "hardware", "widgets"},
    "course": {"core", "files", "widgets", "lessons"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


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
def test_a_papers_file_is_plain_and_its_lesson_links_it(paper):
    path = ROOT / f"labkit/methods/{paper}/paper.py"
    allowed = {"numpy", "scipy", "cvxpy", *sys.stdlib_module_names}
    assert {name[0] for name in imported(path)} <= allowed
    for node in ast.parse(path.read_text("utf-8")).body:
        assert not isinstance(node, ast.ClassDef) and not getattr(node, "decorator_list", ())
    (lesson,) = (ROOT / "notebooks").glob(f"*-{paper}.ipynb")
    assert f"/labkit/methods/{paper}/paper.py)" in lesson.read_text("utf-8")


@pytest.mark.parametrize("paper", PAPERS)
def test_a_lesson_holds_its_papers_file_and_then_runs_it(paper):
    (path,) = (ROOT / "notebooks").glob(f"*-{paper}.ipynb")
    saved, fresh = (nbformat.read(path, as_version=4) for _ in range(2))
    write_cells(fresh, paper)
    assert saved == fresh, "python3 run.py refresh"
    *parts, last = tagged(saved, TAG, RUN_TAG)
    assert tagged(saved, RUN_TAG) == [last] and len(parts) >= 4
    fresh.cells.remove(parts[-1])
    with pytest.raises(lk.InputError, match="each part of"):
        write_cells(fresh, paper)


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


def test_the_dependency_lists_agree():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    conda = re.findall(r"^  - (\S+=\S+)", (ROOT / "environment.yml").read_text(), re.MULTILINE)
    assert conda == [f"python{project['requires-python'][1:]}", *project["dependencies"]]
    assert project["version"] == lk.__version__


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_a_notebook_is_saved_to_read_without_a_kernel(path):
    text, notebook = path.read_text("utf-8"), nbformat.read(path, as_version=4)
    assert path.stat().st_size < 3e6 and "jupyter.widget" not in text
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        assert not any(out.get("name") == "stderr" for out in cell.outputs)
        assert not re.search(r"labkit\.(core|widgets)", cell.source), "not public"
        if re.search(r"App\(", cell.source):
            assert any("image/png" in out.get("data", {}) for out in cell.outputs)
    for link, section in re.findall(r"\]\(([\w-]+\.ipynb)?(?:#([\w-]+))?\)", text):
        target = (path.parent / link if link else path).read_text("utf-8")
        assert not section or re.search(rf'"#+ {section.replace("-", "[ -]")}(\\n)?"', target), (
            section
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_links_to_what_exists_and_its_examples_run(page, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    for link in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    monkeypatch.chdir(tmp_path)
    scope = {"__name__": "example"}
    for example in re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        exec(example, scope)
