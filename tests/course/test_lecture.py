"""How cells become slides, and what every lesson's lecture holds."""

import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from labkit.course.contents import read_lesson
from labkit.course.front import LEADING
from labkit.course.launch import shipped_notebooks
from labkit.course.lecture import as_lecture, slide_type
from labkit.course.reading import with_contents

TWO_LECTURES = ("00-primer", "00-textbook")


def cell(kind, source, make=new_markdown_cell):
    return make(source, metadata={"slideshow": {"slide_type": kind}} if kind else {})


def slides_of(notebook, name="mine"):
    """Each slide's title, and its cells by kind."""
    slides = []
    for each in as_lecture(notebook, {"metadata": {"name": name}})[0].cells:
        place = each.metadata["lecture"]
        if place.get("opens"):
            slides.append({"title": place["title"]})
        if slides:
            slides[-1].setdefault(place["kind"], []).append(each)
    return slides


def sources(*cells):
    return [
        {key: x if key == "title" else [c.source.strip() for c in x] for key, x in slide.items()}
        for slide in slides_of(new_notebook(cells=list(cells)))
    ]


def test_cells_go_where_their_slide_types_say():
    assert sources(
        cell(None, "# Talk"),
        cell("skip", "## Part\n```python\n# A remark\n```"),
        cell("slide", "app", new_code_cell),
        cell("", "Why? <details>Because.</details>"),
        cell("skip", "x = 1", new_code_cell),
        cell("skip", "stored(liu.figure, 2)", new_code_cell),
        cell("fragment", "So."),
        cell("subslide", "### Own"),
        cell("notes", "Say this."),
        cell("skip", "y = 2", new_code_cell),
    ) == [
        {"title": "Talk", "shown": ["# Talk"]},
        {
            "title": "Part",
            "shown": ["app", "Why?"],
            "notes": ["<details open>Because.</details>"],
            "skip": ["x = 1"],
            "fragment": ["So."],
        },
        {"title": "Own", "shown": ["### Own"], "notes": ["Say this."]},
    ]


def test_a_copy_without_slides_gets_todays_lecture_and_one_with_slides_keeps_its_own():
    def bare():
        return new_notebook(cells=[cell(None, "# Old")])

    assert len(slides_of(bare(), "01-liu")) >= 15
    assert [slide["title"] for slide in slides_of(bare())] == ["This notebook has no slides"]
    assert len(slides_of(new_notebook(cells=[cell("slide", "# Mine")]), "01-liu")) == 1


def test_the_contents_list_links_each_section_and_no_remark():
    text = "# A\n\n## B\n\n```python\n# Remark\n```\n\n### Detail\n\n## B"
    contents, page = with_contents(new_notebook(cells=[cell(None, text)]), {})[0].cells
    links = re.findall(r"\[(.*)\]\(#(.*)\)", contents.source)
    assert links == [x[::-1] for x in re.findall(r'id="(.*)"></a>\s+#+ (.*)', page.source)]
    assert [title for title, _ in links] == ["A", "B", "B"] and len(set(links)) == 3


@pytest.mark.parametrize("path", shipped_notebooks(), ids=lambda path: path.stem)
def test_a_lesson_has_a_lecture_with_a_question_above_each_app_and_notes(path):
    notebook = nbformat.read(path, as_version=4)
    untyped = [each.source[:40] for each in notebook.cells if "slideshow" not in each.metadata]
    assert not untyped and slide_type(notebook.cells[0]) == "slide"
    slides = slides_of(notebook, path.stem)
    assert 15 <= len(slides) <= (40 if path.stem in TWO_LECTURES else 25)
    apps = {app.cell for app in read_lesson(path).apps}
    with_app = [s["shown"] for s in slides if apps & {each.id for each in s["shown"]}]
    leading = {app for lesson, app in LEADING if lesson == path.stem}
    assert len(with_app) >= 4 and leading <= {each.id for shown in with_app for each in shown}
    for shown in with_app:
        prose = " ".join(each.source for each in shown if each.cell_type == "markdown")
        assert sum(each.id in apps for each in shown) == 1
        assert re.search(r"\?|\b(predict|guess|decide)\b", prose, re.IGNORECASE), prose
    assert sum("notes" in slide for slide in slides) >= 0.6 * len(slides)
