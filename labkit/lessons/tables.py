"""A table that shows itself in a notebook and can be written as CSV."""

import csv
import html
import io
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, repr=False)
class Table:
    """Rows of cells under a header. Cells are shown as `str` gives them, so round them first."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def __repr__(self) -> str:
        return f"<{self.title}>"

    def _repr_html_(self) -> str:
        def row(tag: str, cells: Sequence[object]) -> str:
            texts = (html.escape(str(cell)) for cell in cells)
            return (
                "<tr>"
                + "".join(f'<{tag} style="text-align:left">{t}</{tag}>' for t in texts)
                + "</tr>"
            )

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
