"""A lesson for someone who cannot run its cells: on a web page, or projected by Voilà."""

import re
from typing import Any

from nbformat.v4 import new_markdown_cell

from labkit.course.contents import HEADING

PAPER_LINK = re.compile(r"\[([^][]*)\]\((?:\.\./labkit/)?methods/(\w+)/(\w+)\.py\)")
_LAB_ONLY = re.compile(
    r"> Choose \*\*Run ▸ Run All Cells\*\*[^.]*\. Until then[^.]*\.$"
    r"|Choose \*\*Run ▸ Run All Cells\*\*[^.]*\. Until then[^.]*\. ?"
    r"|If you have restarted, choose \*\*Run ▸ Run All Cells\*\* again\. ?"
    r"|(In an exercise, replace the|Replace each) `\.\.\.` and run the cell"
    r"([:.] [Tt]he checker[^.]*)?\. ?"
)
_EXERCISE = re.compile(r"(.*?)\s*^\w+\.check\(.*", re.DOTALL | re.MULTILINE)
_CONTENTS = """<details class="lk-contents" onclick="if (event.target.closest('a')) open = false"
style="position: fixed; top: 8px; right: 24px; z-index: 9; max-height: 90vh; overflow: auto;
padding: 4px 12px; background: var(--jp-layout-color2); border-radius: 6px">
<summary style="cursor: pointer">Contents</summary>

{}

</details>"""


def for_reading(notebook: Any) -> None:
    """Drop what only the lab can obey, and show each exercise's blank in place of its checker."""
    for index, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            cell.source = _LAB_ONLY.sub("", cell.source)
        elif (exercise := _EXERCISE.fullmatch(cell.source)) and "..." in exercise[1]:
            blank = f"```python\n{exercise[1]}\n```"
            notebook.cells[index] = new_markdown_cell(blank, metadata=cell.metadata)


def for_voila(notebook: Any) -> None:
    """As for reading, and with no link to a paper's file, which Voilà does not serve."""
    for_reading(notebook)
    for cell in notebook.cells:
        cell.source = PAPER_LINK.sub(r"\1", cell.source)


def with_contents(notebook: Any, resources: Any) -> tuple[Any, Any]:
    """What Voilà does to a lesson before it runs it as one page, with a list of its sections."""
    for_voila(notebook)
    entries: list[str] = []

    def enter(heading: re.Match[str]) -> str:
        (marks, text), name = heading.groups(), f"section-{len(entries)}"
        if marks not in ("#", "##"):
            return heading[0]
        entries.append(f"- [{text}](#{name})" if marks == "##" else f"- **[{text}](#{name})**")
        return f'<a id="{name}"></a>\n\n{heading[0]}'

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = HEADING.sub(enter, cell.source)
    if entries:
        notebook.cells.insert(0, new_markdown_cell(_CONTENTS.format("\n".join(entries))))
    return notebook, resources
