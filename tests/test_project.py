"""The project as a whole: its papers' files, its notebooks' files and its docs."""

import ast
import re
import warnings
from pathlib import Path

import nbformat
import pytest

import labkit as lk
from labkit.course.whole_method import RUN_TAG, TAG, tagged, write_cells
from labkit.lessons.papers import PAPERS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_file_is_plain_and_its_lesson_links_it(paper):
    path = ROOT / f"labkit/methods/{paper}/paper.py"
    for node in ast.parse(path.read_text("utf-8")).body:
        assert not isinstance(node, ast.ClassDef) and not getattr(node, "decorator_list", ())
    (lesson,) = (ROOT / "notebooks").glob(f"*-{paper}.ipynb")
    assert f"/labkit/methods/{paper}/paper.py)" in lesson.read_text("utf-8")


def working(source):
    """What code does, whatever its remarks, its layout and the names of its local variables."""
    tree = ast.parse(source)
    for function in (node for node in tree.body if isinstance(node, ast.FunctionDef)):
        function.body = function.body[bool(ast.get_docstring(function)) :]
        names = [node for node in ast.walk(function) if isinstance(node, ast.Name)]
        local = [node.id for node in names if isinstance(node.ctx, ast.Store)]
        for node in names:
            node.id = f"local {local.index(node.id)}" if node.id in local else node.id
    return ast.dump(tree)


def test_a_renamed_variable_is_the_same_working_and_another_sum_is_not():
    first = "def f(x):\n    a, b = x, 2\n    return a - b"
    assert working(first) == working(first.replace("a", "total") + "  # A remark.")
    assert working(first) != working(first.replace("a - b", "b - a"))


@pytest.mark.parametrize("paper", PAPERS)
def test_a_lesson_holds_its_papers_file_and_then_runs_it(paper):
    (path,) = (ROOT / "notebooks").glob(f"*-{paper}.ipynb")
    saved, fresh = (nbformat.read(path, as_version=4) for _ in range(2))
    write_cells(fresh, paper)
    for old, new in zip(tagged(saved, TAG), tagged(fresh, TAG), strict=True):
        assert working(old.source) == working(new.source), "python3 run.py refresh"
    if saved != fresh:
        warnings.warn(f"{path.name} words its method as before: run.py refresh", stacklevel=1)
    *parts, last = tagged(saved, TAG, RUN_TAG)
    assert tagged(saved, RUN_TAG) == [last] and len(parts) >= 4
    fresh.cells.remove(tagged(fresh, TAG)[-1])
    with pytest.raises(lk.InputError, match="each part of"):
        write_cells(fresh, paper)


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


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_links_to_what_exists_and_its_examples_run(page, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    for link in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    monkeypatch.chdir(tmp_path)
    scope = {"__name__": "example"}
    for example in re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        exec(example, scope)
