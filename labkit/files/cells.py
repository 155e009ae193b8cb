"""Writing a user's text into a CSV file so that it stays text."""

import re

_FORMULA = re.compile(r"(^|[,;\t])(\s*)(?=[=+\-@])")


def text_cell(text: str) -> str:
    """The text on one line, with an apostrophe wherever a spreadsheet would start a formula.

    >>> text_cell("=1+1")
    "'=1+1"
    """
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    return _FORMULA.sub(r"\1\2'", line.replace('"', "'"))


def comment_line(text: str) -> str:
    """One comment line, whatever the text holds."""
    return f"# {text_cell(text)[:1000]}"
