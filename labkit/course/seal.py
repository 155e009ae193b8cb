"""A checksum at the end of a page, which tells what labkit wrote from what a user has."""

import hashlib

_START = "<!-- Written by labkit. Its checksum is "


def sealed(page: str) -> str:
    return f"{page}{_START}{hashlib.sha256(page.encode()).hexdigest()[:16]} -->\n"


def is_sealed(text: str) -> bool:
    """Whether the text is just as `sealed` left it."""
    return text == sealed(text.rpartition(_START)[0])
