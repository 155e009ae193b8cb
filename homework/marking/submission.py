"""Puts a notebook that was handed in into shape for marking, whatever became of its cells."""

from nbformat import NotebookNode, v4

from marking import notebooks
from marking.notebooks import NO_ANSWER, WRITTEN, role
from marking.problems import Sheet


def arranged(handed_in: list[NotebookNode], sheet: Sheet) -> list[NotebookNode]:
    """The student's cells in their order, with a cell for each problem's marks, and the rubric."""
    cells = [cell for cell in handed_in if not role(cell).startswith(("marks-", "rubric"))]
    for index, cell in enumerate(cells):  # Only our own cells may carry marks.
        cell.id, cell.metadata = f"cell-{index}", NotebookNode(homework=role(cell))
    for number in range(1, WRITTEN):
        if (at := _last(cells, f"answer-{number}")) is not None and cells[at].cell_type == "code":
            cells[at] = notebooks.answer_cell(number, cells[at].source)
        cells.insert(_section_end(cells, number), notebooks.marks_cell(number))
    _place_written(cells)
    cells.insert(_section_end(cells, WRITTEN), notebooks.rubric_cell(sheet.written))
    return cells


def wrong_owner(owner: str, student: str) -> NotebookNode:
    text = f"**This sheet was written for `{owner}`. It is marked on the numbers of `{student}`.**"
    return v4.new_markdown_cell(text)


def _place_written(cells: list[NotebookNode]) -> None:
    """nbgrader gives an untouched answer 0 unread, so it stays untouched only if there is none."""
    elsewhere = "*The answer's own cell was not used. Any answer is in another cell.*"
    at = _last(cells, f"answer-{WRITTEN}")
    if at is None:
        cells.insert(_section_end(cells, WRITTEN), notebooks.answer_cell(WRITTEN, elsewhere))
        return
    text, pictures = cells[at].source, cells[at].get("attachments")
    if text.strip() in ("", NO_ANSWER):
        start = min(at, _last(cells, f"problem-{WRITTEN}") or 0)
        added = [
            c for c in cells[start:] if role(c) in ("", role(cells[at])) and c is not cells[at]
        ]
        text = elsewhere if any(cell.source.strip() for cell in added) else NO_ANSWER
    cells[at] = notebooks.answer_cell(WRITTEN, text)
    if pictures:
        cells[at].attachments = pictures


def _section_end(cells: list[NotebookNode], number: int) -> int:
    """Where the next problem starts, after this one's answer. Failing that, the very end."""
    start = _last(cells, f"answer-{number}")
    if start is None:
        start = _last(cells, f"problem-{number}")
    for index in range(len(cells) if start is None else start, len(cells)):
        kind, _, other = role(cells[index]).partition("-")
        if kind in ("problem", "answer") and other != str(number):
            return index
    return len(cells)


def _last(cells: list[NotebookNode], name: str) -> int | None:
    return max((index for index, cell in enumerate(cells) if role(cell) == name), default=None)
