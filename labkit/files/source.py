"""Where a file's text comes from: a path or an upload, in whatever encoding it was saved."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import PurePath

from labkit.core.errors import InputError, quoted
from labkit.files.atomic import PathLike

MEGABYTE = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "a gzip archive",
    b"MATLAB 5": "a MATLAB data file",
    b"MATLAB 7": "a MATLAB data file",
    b"\x93NUMPY": "a numpy data file",
    b"\x89HDF": "an HDF5 file (such as SOFA or openEMS)",
    b"SIMPLE  =": "a FITS file",
    b"PAR1\x15": "a Parquet file",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


@dataclass(frozen=True)
class Upload:
    """A file that is held in memory. Every reader takes one in place of a path.

    `content` is its bytes. Its `name` appears in messages, and its suffix can tell its format.

    >>> from labkit import read_array
    >>> read_array(Upload("pair.csv", b"x,amplitude,phase_deg\\n0,1,0\\n0.5,1,90\\n"))
    Array(2 elements on a line, 0.5 wavelengths across)
    """

    name: str
    content: bytes = field(repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.content, bytes | bytearray | memoryview):
            raise InputError(f"An upload holds bytes, not {type(self.content).__name__}.")


Source = PathLike | Upload


@dataclass(frozen=True)
class Text:
    """A file's text with Unix line ends. `guessed` says that its code page had to be assumed."""

    name: str
    content: str
    guessed: bool = False

    @property
    def suffix(self) -> str:
        return PurePath(self.name).suffix.lower()


@contextmanager
def opened(source: Source, limit: int, encoding: str | None = None) -> Iterator[Text]:
    """Read at most `limit` bytes, and put the file's name before any complaint about them."""
    if not isinstance(source, Upload | str | os.PathLike):
        raise InputError(
            f"Expected a path or an Upload(name, content), not {type(source).__name__}."
        )
    name = source.name if isinstance(source, Upload) else os.fspath(source)
    try:
        yield _decoded(name, _bytes(source, limit), encoding)
    except InputError as error:
        raise InputError(f"{name if name.isprintable() else quoted(name)}: {error}") from None


def _bytes(source: Source, limit: int) -> bytes:
    if isinstance(source, Upload):
        data = bytes(source.content[: limit + 1])
    elif os.path.isdir(source):
        raise InputError("This is a folder, not a file.")
    else:
        try:
            with open(source, "rb") as file:
                data = file.read(limit + 1)
        except FileNotFoundError:
            raise InputError("There is no such file.") from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"The file cannot be read: {cause}.") from None
    if len(data) > limit:
        raise InputError(f"The file is past the limit of {limit // MEGABYTE} MB for its kind.")
    return data


def _decoded(name: str, data: bytes, encoding: str | None) -> Text:
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"This is {kind}, not a text file: save the table as CSV.")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec, guessed = marked or encoding or _unmarked(data), False
    try:
        text = data.decode(codec)
    except LookupError:
        raise InputError(f"There is no text encoding called {codec!r}.") from None
    except UnicodeError:
        if codec != "utf-8" or encoding:
            raise InputError(f"The file is not valid {codec} text.") from None
        # Numbers are the same in every legacy code page; only names and titles can differ.
        text, guessed = data.decode("cp1252", errors="replace"), True
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n").rstrip("\x1a\x00")
    if re.search("[\x00-\x08]", text):
        raise InputError("This is not a text file: save the table as CSV.")
    if not text.strip():
        raise InputError("The file is empty.")
    return Text(name, text, guessed)


def _unmarked(data: bytes) -> str:
    """UTF-16 with no byte-order mark shows itself by a zero byte beside each digit."""
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
