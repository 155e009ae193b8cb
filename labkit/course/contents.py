"""What a saved lesson holds: its title, its one line, and each app with its picture."""

from __future__ import annotations

import base64
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from labkit.files.still import APP, MARK

# It also matches fenced code, with no groups, so that a remark there is not taken for a heading.
HEADING = re.compile(r"```.*?```|^(#+) +([^\n]+)", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class Still:
    """An app as it was saved. A stored app has no `title`, since only its picture holds one."""

    cell: str
    source: str
    heading: str
    title: str
    png: bytes


@dataclass(frozen=True)
class Lesson:
    name: str
    title: str
    line: str
    apps: list[Still]


def read_lesson(path: Path) -> Lesson:
    """A lesson opens with its title, and then one line in bold."""
    cells = read_cells(path)
    title, line, *_ = filter(None, "".join(cells[0]["source"]).splitlines())
    return Lesson(path.stem, title.lstrip("# "), line.strip("*"), list(_stills(cells)))


def read_cells(path: Path) -> list[Any]:
    return json.loads(path.read_text("utf-8"))["cells"]  # nbformat takes longer, even to import.


def headings(cell: Any) -> list[str]:
    prose = "".join(cell["source"]) if cell["cell_type"] == "markdown" else ""
    return [text for marks, text in HEADING.findall(prose) if marks]


def _stills(cells: list[Any]) -> Iterator[Still]:
    heading = ""
    for cell in cells:
        heading = [heading, *headings(cell)][-1]
        ours = [out["data"] for out in cell.get("outputs", ()) if MARK in out.get("data", ())]
        data = {kind: "".join(value) for each in ours for kind, value in each.items()}
        live = data.get(MARK) == APP
        # The caption of a stored figure or table says "Stored result".
        if live or "Stored picture" in data.get("text/html", ""):
            title = data["text/plain"][1:-1] if live else ""
            png = base64.b64decode(data["image/png"])
            yield Still(cell["id"], "".join(cell["source"]), heading, title, png)
