"""A comparison as a LaTeX table, with notes that let it be read without the notebook."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from labkit.core.errors import InputError, choice
from labkit.lessons.latex import escaped
from labkit.lessons.studio.entries import Entry, Section
from labkit.lessons.studio.report_table import Column, columns_for, heading

_ON_REQUEST = ("Worst at", "Ripple", "Beamwidth")  # With these too, the type would be too small.
_PAGE_LINES = (
    40  # Of rows and notes. With the caption and the key they fill the article class's page.
)
_NOTE_LETTERS = 85  # On one line of that page.
_MEANINGS = {
    "N": "elements that are fed",
    "Violation": "the most by which the pattern leaves the mask (negative is margin)",
    "SLL": "sidelobe level",
    "Null": "depth of the difference beam's null (-200 is exact)",
    "HPBW": "width at half power",
    "D": "directivity",
    "DRR": "largest amplitude over smallest",
    "Size": "aperture",
    "Gap": "closest pair",
}
_FRAME = r"""\begin{table}[htbp]
\centering
%(caption)s
\smallskip
\footnotesize
\setlength{\tabcolsep}{3pt}
\providecommand{\resizebox}[3]{#3}%% Without graphicx, a wide table is left as it is.
\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%%
\begin{tabular}{%(alignment)s}
\toprule
%(rows)s
\bottomrule
\end{tabular}}
\par\smallskip
\begin{minipage}{\linewidth}\raggedright
%(notes)s
\end{minipage}
\end{table}
"""
_Page = list[tuple[Section, Entry]]


def latex_table(
    sections: Sequence[Section], caption: str, label: str, names: Sequence[str] | None
) -> str:
    """One `table`, or if the rows would run off the page, its continuations too."""
    if not isinstance(caption, str):
        raise InputError(f"The caption must be text, not {caption!r}.")
    if not isinstance(label, str) or not re.fullmatch(r"[\w:./ -]*", label, re.ASCII):
        raise InputError(f"The label must be a plain key, such as 'tab:methods', not {label!r}.")
    known = {column.name: column for column in columns_for(sections)}
    names = [name for name in known if name not in _ON_REQUEST] if names is None else names
    names = [names] if isinstance(names, str) else names
    if not (columns := [known[choice(name, "column", known)] for name in names]):
        raise InputError(f"The table needs at least one column: choose from {', '.join(known)}.")
    lone = "" if sections[0].label or not sections[0].spec.title else f": {heading(sections[0])}"
    title = escaped(caption or f"The methods compared{lone}.")
    first = f"\\caption{{{title}}}" + f"\\label{{{label}}}" * bool(label)
    later = f"\\addtocounter{{table}}{{-1}}\\caption[]{{{title} (continued)}}"
    tables = (
        _table(page, columns, later if number else first)
        for number, page in enumerate(_pages(sections))
    )
    return "% Needs \\usepackage{booktabs,graphicx}.\n" + "".join(tables)


def _pages(sections: Sequence[Section]) -> Iterator[_Page]:
    page: _Page = []
    for row in ((section, entry) for section in sections for entry in section.entries):
        longer = [*page, row]
        notes = sum(1 + len(note) // _NOTE_LETTERS for note in _notes(longer))
        headings = len({section.label for section, _ in longer})
        if page and len(longer) + 2 * headings + notes > _PAGE_LINES:
            yield page
            page = []
        page.append(row)
    yield page


def _table(page: _Page, columns: Sequence[Column], caption: str) -> str:
    notes, count = _notes(page), len(columns) + 2
    rows = [
        _line(["Method", "Meets", *(column.short for column in columns)]),
        _line(["", "spec", *(escaped(f"({c.unit})") if c.unit else "" for c in columns)]),
    ]
    for index, (section, entry) in enumerate(page):
        if not index or section is not page[index - 1][0]:
            rows.append(r"\midrule")
            if section.label:
                rows.append(_line([_across(count, rf"\emph{{{escaped(heading(section))}}}")]))
        mark = f"$^{{{notes.index(note) + 1}}}$" if (note := _note(section, entry)) else ""
        start = [escaped(entry.method), ("yes" if entry.met else r"\textbf{no}") + mark]
        figures = [_number(column.cell(entry)) for column in columns]
        rows.append(_line(start + (figures if entry.design else [_across(count - 2, "no array")])))
    below = [escaped(_key(page, columns))]
    below += [f"$^{{{number}}}$ {escaped(note)}" for number, note in enumerate(notes, 1)]
    return _FRAME % {
        "caption": caption,
        "alignment": f"@{{}}ll{'r' * len(columns)}@{{}}",
        "rows": "\n".join(rows),
        "notes": "\\par\n".join(below),
    }


def _note(section: Section, entry: Entry) -> str:
    """What a row's figures do not tell. They tell a miss of the mask, unless it rounds away."""
    if entry.design is None:
        return entry.note
    figures = entry.design.measured
    is_plain = round(figures.violation_db or 0, 2) > section.tolerance_db and not entry.met
    return " ".join(
        [*(figures.broken_limits() if is_plain else [entry.note]), entry.departure]
    ).strip()


def _notes(page: _Page) -> list[str]:
    return list(dict.fromkeys(filter(None, (_note(*row) for row in page))))


def _key(page: _Page, columns: Sequence[Column]) -> str:
    """What the headings stand for, how the designs were judged, and whose each method is."""
    meanings = [f"{c.short}, {_MEANINGS[c.short]}" for c in columns if c.short in _MEANINGS]
    sentences = ["; ".join(meanings) + "."] if meanings else []
    sentences.append(f"A violation of up to {page[0][0].tolerance_db:g} dB meets the spec.")
    if any(section.spec.band for section, _ in page):
        sentences.append(
            "In a band it is the worst at any frequency, and the other figures are taken at the "
            "design frequency."
        )
    credits: dict[str, dict[str, None]] = {}
    for _, entry in page:  # In someone's thesis, "ours" would be read as theirs.
        credits.setdefault(entry.credit.replace("ours", "labkit"), {})[entry.method] = None
    sources = "; ".join(f"{', '.join(labels)} ({credit})" for credit, labels in credits.items())
    return " ".join([*sentences, f"Sources: {sources}."])


def _number(cell: str) -> str:
    digits, _, power = cell.partition("e")
    return f"${digits}" + (rf"\cdot10^{{{int(power)}}}$" if power else "$") if cell else "--"


def _across(count: int, text: str) -> str:
    return rf"\multicolumn{{{count}}}{{@{{}}l}}{{{text}}}"


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
