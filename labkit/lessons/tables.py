"""A table that shows itself in a notebook and can be written as CSV."""

import csv
import html
import io
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, repr=False)
class Table:
    """Rows of cells under a header. Cells are shown as `str` gives them, so round them first.

    In a notebook the last cell of a short row spans the rest, and a lone cell is a heading.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def __repr__(self) -> str:
        return f"<{self.title}>"

    def _repr_html_(self) -> str:
        def row(tag: str, cells: Sequence[object]) -> str:
            spare = len(self.header) - len(cells)
            tag = "th" if spare and len(cells) == 1 else tag
            spans = [""] * (len(cells) - 1) + [f' colspan="{spare + 1}"' * (spare > 0)]
            texts = (
                f'<{tag}{span} style="text-align:left">{html.escape(str(cell))}</{tag}>'
                for cell, span in zip(cells, spans, strict=False)
            )
            return f"<tr>{''.join(texts)}</tr>"

        body = "\n".join(row("td", cells) for cells in self.rows)
        return (
            f"<p><b>{html.escape(self.title)}</b></p>"
            '<table style="margin-left:0;table-layout:auto">'
            f"<thead>{row('th', self.header)}</thead>\n<tbody>{body}</tbody></table>"
        )

    def csv(self) -> str:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([self.header, *self.rows])
        return text.getvalue()

    def markdown(self) -> str:
        rows = [self.header, ["---"] * len(self.header), *self.rows]
        cells = ([str(cell).replace("|", "\\|") for cell in row] for row in rows)
        return "\n".join(f"| {' | '.join(row)} |" for row in cells)
