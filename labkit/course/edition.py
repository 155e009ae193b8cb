"""The lessons as web pages that need no kernel, no script and no network."""

import html
import re
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import tostring

from labkit.core.design import Progress, Step, silent
from labkit.course.launch import require, shipped_notebooks
from labkit.files.atomic import PathLike, make_folder, write_whole

DEFAULT_SITE = "site"


def write_html(folder: PathLike = DEFAULT_SITE, *, progress: Progress = silent) -> list[Path]:
    """Write each notebook's saved outputs as one self-contained page, with an index of them all."""
    require("ziamath", "html")
    import nbformat

    target, notebooks = make_folder(folder), shipped_notebooks()
    books = {f"{path.stem}.html": nbformat.read(path, as_version=4) for path in notebooks}
    titles = {
        name: book.cells[0].source.splitlines()[0].lstrip("# ") for name, book in books.items()
    }
    links = [f'<a href="{name}">{html.escape(title)}</a>' for name, title in titles.items()]
    for index, (name, book) in enumerate(books.items()):
        progress(Step(index, len(books), name))
        steps = " ".join(['<a href="index.html">All lessons</a>', *links[index + 1 : index + 2]])
        note = "<p class=note>In this edition each app is a picture of its opening state.</p>"
        body = "\n".join(_cell(cell) for cell in book.cells)
        write_whole(
            target / name, _page(titles[name], f"<nav>{steps}</nav>{note}{body}<nav>{steps}</nav>")
        )
    for paper in Path(__file__).parents[1].glob("methods/*/paper.py"):
        write_whole(target / f"{paper.parent.name}-paper.py", paper.read_bytes())
    title = "Antenna-array pattern synthesis"
    contents = "".join(f"<p>{link}</p>" for link in links)
    write_whole(target / "index.html", _page(title, f"<h1>{title}</h1>{contents}"))
    return [target / name for name in ("index.html", *books)]


def _page(title: str, body: str) -> str:
    from pygments.formatters import HtmlFormatter

    style = Path(__file__).with_name("edition.css").read_text(encoding="utf-8")
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title>"
        f"<style>{HtmlFormatter().get_style_defs('.highlight')}{style}</style><body>{body}</body></html>"
    )


def _cell(cell: Any) -> str:
    if cell.cell_type == "markdown":
        text = re.sub(r"\.\./labkit/methods/(\w+)/paper\.py", r"\1-paper.py", cell.source)
        return re.sub(r'(href="[\w-]+)\.ipynb', r"\1.html", _markdown()(text))
    return _markdown()(f"```python\n{cell.source}\n```") + "".join(map(_output, cell.outputs))


def _output(output: Any) -> str:
    data = output.get("data", {"text/plain": output.get("text", "")})
    text = html.escape(data["text/plain"])
    if "image/png" in data:
        return f'<img alt="{text}" src="data:image/png;base64,{data["image/png"].strip()}">'
    return f'<div class="output">{data.get("text/html", f"<pre>{text}</pre>")}</div>'


@lru_cache(maxsize=1)
def _markdown() -> Any:
    """Jupyter's Markdown, with each formula drawn as SVG in place of a script that draws it."""
    from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

    class Renderer(IPythonRenderer):
        def inline_math(self, body: str) -> str:
            return _formula(body, inline=True)

        def block_math(self, body: str) -> str:
            tag = re.search(r"\\tag\{([^}]*)\}", body)
            number = f"<span>({html.escape(tag[1])})</span>" if tag else ""
            drawn = _formula(body.replace(tag[0], "") if tag else body, inline=False)
            return f'<span class="equation">{drawn}{number}</span>'

    return MarkdownWithMath(
        Renderer(escape=False, exclude_anchor_links=False, anchor_link_text="")
    ).render


@lru_cache(maxsize=4096)
def _formula(latex: str, inline: bool) -> str:
    import ziamath

    ziamath.config.svg2 = False  # Shared glyphs would clash between the formulas of one page.
    ziamath.config.precision = 2
    formula = ziamath.Latex(" ".join(latex.split()), size=17, inline=inline)
    svg = formula.svgxml()
    _, top, _, height = map(float, svg.attrib["viewBox"].split())
    svg.set("style", f"vertical-align:{-(top + height):.1f}px")
    svg.set("role", "img")
    svg.set("aria-label", latex)
    return tostring(svg, encoding="unicode")
