"""The cells of a lesson that hold its paper's method, written from that paper's `paper.py`.

A cell tagged `whole-method` stands for the functions that it defines, so a stub such as
``def field(): ...`` is enough to place one. Such a cell with no function stands for the file's
imports and constants. The cell tagged `whole-method-run` is the lesson's own.

If there is a `mask_search.py` beside `paper.py`, the lesson holds its functions too. Its imports
and constants then go with the first of them.
"""

import ast
import re
from pathlib import Path
from typing import Any

from labkit.core.errors import InputError

TAG, RUN_TAG = "whole-method", "whole-method-run"


def tagged(notebook: Any, *tags: str) -> list[Any]:
    """The notebook's cells that have one of these tags, in order."""
    return [cell for cell in notebook.cells if set(tags) & set(cell.metadata.get("tags", ()))]


def write_cells(notebook: Any, paper: str) -> None:
    """Give each tagged cell its text from the paper's files. Every part must have one cell."""
    cells = tagged(notebook, TAG)
    parts = _method(Path(__file__).parents[1] / "methods" / paper) if cells else {}
    wanted = [[node.name for node in _functions(cell.source)] or [""] for cell in cells]
    placed = [name for names in wanted for name in names]
    if wrong := [name for name in {*parts, *placed} if placed.count(name) != (name in parts)]:
        raise InputError(
            f"The cells tagged {TAG} must hold each part of {paper}'s method once, and no other: "
            f"see {', '.join(sorted(name or 'the imports' for name in wrong))}."
        )
    for cell, names in zip(cells, wanted, strict=True):
        cell.source = "\n\n\n".join(parts[name] for name in names)


def _method(folder: Path) -> dict[str, str]:
    """The parts of `paper.py`, and those of `mask_search.py` if there is one."""
    parts = _parts(folder / "paper.py")
    if (folder / "mask_search.py").exists():
        search = _parts(folder / "mask_search.py")
        # In a notebook, the paper's functions and imports are at hand already.
        known = set(filter(None, parts[""].splitlines()))
        lines = search.pop("").splitlines()
        head = "\n".join(x for x in lines if x not in known and not x.startswith("from .paper "))
        first = next(iter(search))
        search[first] = re.sub(r"\n{3,}", "\n\n", head) + "\n\n\n" + search[first]
        parts |= search
    return parts


def _parts(path: Path) -> dict[str, str]:
    """Each function's text by its name, and under "" all between the docstring and the first."""
    text = path.read_text("utf-8")
    lines, functions = text.splitlines(), _functions(text)
    head = lines[ast.parse(text).body[0].end_lineno : functions[0].lineno - 1]
    parts = {node.name: lines[node.lineno - 1 : node.end_lineno] for node in functions}
    return {name: "\n".join(part).strip() for name, part in ({"": head} | parts).items()}


def _functions(source: str) -> list[ast.FunctionDef]:
    return [node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)]
