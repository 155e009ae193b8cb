"""A lesson for someone who cannot run its cells: on a web page, or projected by Voilà."""

import re
from typing import Any

from nbconvert.preprocessors import Preprocessor
from nbformat.v4 import new_markdown_cell

PAPER_LINK = re.compile(r"\[([^][]*)\]\((?:\.\./labkit/)?methods/(\w+)/(\w+)\.py\)")
_LAB_ONLY = re.compile(
    r"Choose \*\*Run ▸ Run All Cells\*\*[^.]*\. Until then[^.]*\. ?"
    r"|If you have restarted, choose \*\*Run ▸ Run All Cells\*\* again\. ?"
    r"|(In an exercise, replace the|Replace each) `\.\.\.` and run the cell"
    r"([:.] [Tt]he checker[^.]*)?\. ?"
)
_EXERCISE = re.compile(r"(.*?)\s*^\w+\.check\(.*", re.DOTALL | re.MULTILINE)


def for_reading(notebook: Any) -> None:
    """Drop what only the lab can obey, and show each exercise's blank in place of its checker."""
    for index, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            cell.source = _LAB_ONLY.sub("", cell.source)
        elif (exercise := _EXERCISE.fullmatch(cell.source)) and "..." in exercise[1]:
            notebook.cells[index] = new_markdown_cell(f"```python\n{exercise[1]}\n```")


class Projected(Preprocessor):
    """What Voilà does to a lesson before it runs it. It serves no paper's file to link."""

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        for_reading(nb)
        for cell in nb.cells:
            cell.source = PAPER_LINK.sub(r"\1", cell.source)
        return nb, resources
