"""The project as a whole: its papers' files, its notebooks' files and its docs."""

import ast
import re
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
