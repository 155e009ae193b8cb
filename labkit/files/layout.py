"""Finding the table in a text file: its separator, its header and its rows."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from labkit.core.errors import InputError, quoted
from labkit.core.units import plain, split_quantity, unit_named
from labkit.files.header import Column, Vocabulary, column

SPACES = " "
MAX_COLUMNS = 256
_SEPARATORS = (";", "\t", ",", "|", SPACES)
_SAMPLE = 150  # Lines that are searched for the header, and that choose the separator.
# A spreadsheet's #DIV/0! or ##### in the first column is a damaged row, not a comment.
_COMMENT = re.compile(r'[\s"]*(?!#[A-Z/0]+[!?]|#N/A|##+"?[,;\t]"?-?\d)(?:#+|!+|%+|//|```)')
_TOKEN = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]{0,20}[)\]])?)')
_HEADING = re.compile(r"(?: {0,8}\([^()]{0,24}\)| {0,8}\[[^\]]{0,24}\]|\S)+")  # Abs(E   )[V/m ]
_LABEL = re.compile(r'[\s"#!%/]*(?:columns?|cols|fields|format|header)(?: are| names)? ?[:=]', re.I)
_RULE = re.compile(r'[\s"|:+]*(?:---|===)[-=\s"|:+,;]*')

Line = tuple[int, str]
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Found:
    """A table's parts. `columns` is None if it has no header, and `notes` is the text above it.

    `count` is a lone whole number above the rows, by which some tools announce how many follow.
    `unread_header` names a row that stands where a header would, but has none of the known names.
    `header_line` is the number of the header's line, or 0.
    """

    separator: str
    columns: list[Column] | None
    rows: list[Row]
    notes: list[str]
    count: int | None
    unread_header: str | None
    header_line: int


def find_table(text: str, vocabulary: Vocabulary, most_rows: int) -> Found:
    """Split the text with the separator that makes the most sense of it."""
    if text.count("\n") > 4 * most_rows + 1000:
        raise InputError(f"The file has more lines than the limit of {most_rows} rows allows.")
    lines = [
        (number, line)
        for number, line in enumerate(plain(text).split("\n"), 1)
        if line.strip(' \t,;|"') and not _RULE.fullmatch(line)
    ]
    if len(lines) > most_rows + 1000:
        raise InputError(f"The table has about {len(lines)} rows, and the limit is {most_rows}.")
    if long := next((number for number, line in lines if len(line) > 40 * MAX_COLUMNS), None):
        raise InputError(f"Line {long} is past the limit of {40 * MAX_COLUMNS} characters.")
    separators: tuple[str, ...] = _SEPARATORS
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[\s,;]*', lines[0][1], re.IGNORECASE)):
        separators, lines = (declared[1],), lines[1:]
    sample = lines[:_SAMPLE]
    headers = [header for mark in separators for header in _headers(sample, mark, vocabulary)]
    if headers:
        _, separator, start, columns = max(headers, key=lambda header: header[0])
    else:
        separator = max(separators, key=lambda mark: _numeric_score(sample, mark))
        start, columns = 0, None
    found = _parts(lines, separator, start, columns)
    if not found.rows:
        raise InputError("There are no rows of numbers in the file.")
    if len(found.rows) > most_rows:
        raise InputError(f"The table has {len(found.rows)} rows, and the limit is {most_rows}.")
    return found


def is_number(cell: str) -> bool:
    return split_quantity(cell) is not None


def _rows(lines: list[Line], separator: str) -> list[Row]:
    """The cells of every line that is no comment. A quoted cell may run over several lines."""
    kept = [(number, line) for number, line in lines if not _COMMENT.match(line)]
    if separator == SPACES:
        return [(number, _tokens(line)) for number, line in kept]
    reader = csv.reader(
        (f"{line} " for _, line in kept), delimiter=separator, skipinitialspace=True
    )
    rows, start = [], 0
    try:
        for cells in reader:
            rows.append((kept[start][0], [*map(str.strip, cells[:-1]), _unremarked(cells[-1])]))
            start = reader.line_num
    except csv.Error:
        raise InputError(f"Line {kept[start][0]} opens a quotation that never ends.") from None
    return rows


def _unremarked(cell: str) -> str:
    """A row's last cell, without a comment that follows its number."""
    value = re.split(r"\s[#!]", cell)[0].strip() if "#" in cell or "!" in cell else ""
    return value if value and is_number(value) else cell.strip()


def _tokens(line: str) -> list[str]:
    if not re.search(r'["#!(\[]', line):
        return line.split()
    return [inside or bare for inside, bare in _TOKEN.findall(re.split(r"\s[#!]", line)[0])]


def _comment_cells(line: Line, separator: str, widths: set[int]) -> Iterator[list[str]]:
    """The ways to read a comment as a header. Typed by hand, it may have a separator of its own."""
    number, text = line
    if found := _LABEL.match(text) or _COMMENT.match(text):
        rest = '"' * found[0].count('"') + text[found.end() :]
        names = re.sub(r"[, (]{1,2}(?:all )?in \w{1,12}\)?\.?$", "", rest.rstrip())
        rest = names if re.search(r"\w[\s,;]+\w", names) else rest  # "x y z, in metres"
        for mark in dict.fromkeys([separator, ",", SPACES]):
            for _, cells in _rows([(number, rest)], mark):
                if mark == separator or len(cells) in widths:
                    yield cells


def _headers(
    lines: list[Line], separator: str, vocabulary: Vocabulary
) -> Iterator[tuple[tuple[int, ...], str, int, list[Column]]]:
    """Each row or comment that could be the header, with a score for how well the rest fit it."""
    texts, needed = dict(lines), next(iter(vocabulary))
    labelled = {number for number, line in lines if _LABEL.match(line)}
    rows = [row for row in _rows(lines, separator) if row[0] not in labelled]
    widths = {len(cells) for _, cells in rows[-3:]}
    comments = [(line[0], c) for line in lines for c in _comment_cells(line, separator, widths)]
    for number, cells in (*rows, *comments):
        # A range's software heads each column of levels with its frequency alone.
        swept = "frequency" in vocabulary and len(cells) > 1 and all(map(is_number, cells[1:]))
        numbers = is_number(cells[0]) if swept else sum(map(is_number, cells)) > len(cells) / 3
        if len(cells) > MAX_COLUMNS or numbers:
            continue
        below = [row for at, row in rows if at > number]
        width = len(below[-1]) if below else 0
        is_comment = number in labelled or bool(_COMMENT.match(texts[number]))
        if separator == SPACES and number not in labelled:  # Headings may hold spaces.
            text = texts[number].strip("#!% \t")
            bracketed = _HEADING.findall(text) if "[" in text and '"' not in text else cells
            ways = bracketed, cells, re.split(r"\s{2,}", text), ["", *cells][not is_comment :]
            cells = next((way for way in ways if len(way) == width), cells)
        columns = [column(cell, vocabulary) for cell in cells]
        if number in labelled and len(columns) > width:
            if width < 2 or any(each.role for each in columns[width:]):
                continue
            columns = columns[:width]  # The rest is a remark.
        roles = [each.role for each in columns]
        if needed in roles:
            at = roles.index(needed)
            fits = sum(
                at < len(row) and is_number(row[at]) and not any(row[len(cells) :]) for row in below
            )
            # A comment that merely mentions x is no header.
            known = number in labelled or 2 * roles.count(None) < len(roles)
            if swept and (is_comment or len(cells) != width or cells[0].endswith((":", "="))):
                continue
            if not is_comment or (fits and known):
                score = fits, not is_comment, len(cells) <= width, len(set(roles) - {None})
                yield (*score, number * swept), separator, number, columns


def _numeric_score(lines: list[Line], separator: str) -> int:
    cells = [cell for _, row in _rows(lines, separator)[-20:] for cell in row if cell]
    return sum(2 if is_number(cell) else -1 for cell in cells)


def _parts(lines: list[Line], separator: str, start: int, columns: list[Column] | None) -> Found:
    rows = _rows(lines, separator)
    while len(rows) > 1 and separator != SPACES and _is_footnote(rows[-1][1]):
        rows.pop()
    if columns is None:
        usual = _filled(rows[-1][1]) if rows else 0
        first = (number for number, cells in rows if _starts_data(cells, usual))
        start = next(first, lines[-1][0] + 1 if lines else 0) - 1
    above = [(number, cells) for number, cells in rows if number < start + (columns is None)]
    rows = [(number, cells) for number, cells in rows if number > start]
    for number, cells in above:
        if columns and 1 < len(columns) == sum(map(is_number, cells)):
            raise InputError(f"Line {number} is a row of numbers above the header.")
    if columns and rows and any(rows[0][1]) and (units := _units_row(rows[0][1], len(columns))):
        columns = [replace(c, unit=unit or c.unit) for c, unit in zip(columns, units, strict=True)]
        rows = rows[1:]
    count = None
    if len(rows) > 1 and _filled(rows[0][1]) == 1 and rows[0][1][0].isdecimal():
        lone = len(rows[0][1]) == 1 or separator != ","  # A mask may open with "0,," for no bounds.
        if all(_filled(cells) >= 5 or (lone and _filled(cells) > 3) for _, cells in rows[1:]):
            count, rows = int(rows[0][1][0][:18]), rows[1:]
    unread = _unread_header(above[-1], rows[0][1]) if not columns and above and rows else None
    top = rows[0][0] if rows else 0
    notes = [line for number, line in lines if number < top or _COMMENT.match(line)]
    return Found(separator, columns, rows, notes, count, unread, start if columns else 0)


def _is_footnote(cells: list[str]) -> bool:
    """A sentence under the table: one cell of several words, hardly any of them numbers."""
    words = re.split(r"[\s,;|]+", cells[0])
    mostly_text = len(words) > 1 and 3 * sum(map(is_number, words)) <= len(words)
    return _filled(cells) == 1 and cells[0][:1].isalpha() and mostly_text


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _starts_data(cells: list[str], usual: int) -> bool:
    """Whether a row of a table with no header is its first row of numbers, and not its title."""
    numbers, filled = sum(map(is_number, cells)), _filled(cells)
    if _is_setting(cells):
        return False
    return numbers > 0 and (numbers == filled or (filled == usual and 2 * numbers >= filled))


def _is_setting(cells: list[str]) -> bool:
    """A line of a preamble, such as "Points: 36"."""
    return _filled(cells) > 1 and any(cell.endswith((":", "=")) for cell in cells[:-1])


def _units_row(cells: list[str], width: int) -> list[str | None] | None:
    spellings = [cell.strip("()[]- ") for cell in [*cells, *[""] * width][:width]]
    units = [unit_named(spelling) for spelling in spellings]
    known = all(unit or not spelling for unit, spelling in zip(units, spellings, strict=True))
    return units if known else None


def _unread_header(above: Row, first: list[str]) -> str | None:
    """Neither a damaged first row nor a header in other words may be passed over as a title."""
    number, cells = above
    shown = quoted(", ".join(cells), 60)
    if _is_setting(cells):
        return None
    if len(cells) >= len(first) - 1 and sum(map(is_number, cells)) >= 2:
        raise InputError(f"Line {number} is neither a header nor a row of numbers: {shown}.")
    if 1 < _filled(cells) == _filled(first):
        return f"The header on line {number} ({shown}) is not understood"
    return None
