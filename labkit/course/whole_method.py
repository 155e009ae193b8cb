"""The cells of a lesson that hold its paper's method, written from that paper's `paper.py`.

A cell tagged `whole-method` stands for the functions that it defines, so a stub such as
``def field(): ...`` is enough to place one. Such a cell with no function stands for the file's
imports and constants. The cell tagged `whole-method-run` is the lesson's own.
"""

import ast
from pathlib import Path
from typing import Any

from labkit.core.errors import InputError

TAG, RUN_TAG = "whole-method", "whole-method-run"


def tagged(notebook: Any, *tags: str) -> list[Any]:
    """The notebook's cells that have one of these tags, in order."""
    return [cell for cell in notebook.cells if set(tags) & set(cell.metadata.get("tags", ()))]


def write_cells(notebook: Any, paper: str) -> None:
    """Give each tagged cell its text from `paper.py`. Every part of the file must have one cell."""
    cells = tagged(notebook, TAG)
    parts = _parts(Path(__file__).parents[1] / "methods" / paper / "paper.py") if cells else {}
    wanted = [[node.name for node in _functions(cell.source)] or [""] for cell in cells]
    placed = [name for names in wanted for name in names]
    if wrong := [name for name in {*parts, *placed} if placed.count(name) != (name in parts)]:
        raise InputError(
            f"The cells tagged {TAG} must hold each part of {paper}/paper.py once, and no other: "
            f"see {', '.join(sorted(name or 'the imports' for name in wrong))}."
        )
    for cell, names in zip(cells, wanted, strict=True):
        cell.source = "\n\n\n".join(parts[name] for name in names)


def _parts(path: Path) -> dict[str, str]:
    """Each function's text by its name, and under "" all between the docstring and the first."""
    text = path.read_text("utf-8")
    lines, functions = text.splitlines(), _functions(text)
    head = lines[ast.parse(text).body[0].end_lineno : functions[0].lineno - 1]
    parts = {node.name: lines[node.lineno - 1 : node.end_lineno] for node in functions}
    return {name: "\n".join(part).strip() for name, part in ({"": head} | parts).items()}


def _functions(source: str) -> list[ast.FunctionDef]:
    return [node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)]
