"""The one place where files are read and written, and where bytes become text."""

import codecs
import io
import re
import unicodedata
from contextlib import suppress
from itertools import islice
from pathlib import Path

from dockd.solvers.errors import BadInput

MAX_FILE_BYTES = 64 * 2**20

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "gbk")
_SAMPLE_LINES, _SAMPLE_BYTES = 5000, 2**18
"""How much of a large file is searched for words in each code page."""
_COMMON_SIGNS = "\xa0\u2013\u2014\u2018\u2019“”«»…°€"
_FOREIGN_WORD = re.compile(rf"(?<![A-Za-z])[A-Za-z]*+(?:[^\x00-\x7f{_COMMON_SIGNS}][A-Za-z]*)+")


def read_bytes(path: str | Path, most: int = MAX_FILE_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise BadInput(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > most:
        raise BadInput(f"{path}: the file is larger than {most // 2**20} MB, which is the limit")
    return data


def read_text(path: str | Path) -> str:
    return decode(read_bytes(path), str(path))


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8, with line ends as they are in `text`."""
    try:
        Path(path).write_bytes(text.encode())
    except OSError as error:
        raise BadInput(f"{path}: cannot be written: {error.strerror}") from None


def decode(data: bytes, name: str, encoding: str | None = None, remedy: str = "save the file as UTF-8") -> str:
    """Text with plain line ends. A byte-order mark outranks `encoding`, since the file knows best."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    stated = marked or encoding or _wide_codec(data)
    try:
        text = data.decode(stated or "utf-8")
    except LookupError:
        raise BadInput(f"{name}: {encoding!r} is not a known encoding; try utf-8 or cp1252") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(stated or "utf-8", "replace").count("\n") + 1
        if stated:
            raise BadInput(f"{name}: line {line}: the text is not valid {stated}; {remedy}") from None
        text = _from_code_page(data, name, line, remedy)
    if "\0" in text:
        raise BadInput(f"{name}: this is not a text file")
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return re.sub(r"\r\r+", "\r", text).replace("\r\n", "\n").replace("\r", "\n")


def _wide_codec(data: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark: mostly ASCII text has its zero bytes in fixed places."""
    head = data[:4096]
    if len(head) < 4 or b"\0" not in head:
        return None
    zeros = tuple(head[place::4].count(0) > len(head) / 12 for place in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _from_code_page(data: bytes, name: str, line: int, remedy: str) -> str:
    """The text, if all the code pages in which it looks like words agree on it."""
    if b"\0" in data:
        raise BadInput(f"{name}: this is not a text file")
    readings: dict[str, str] = {}
    sample = b"\n".join(islice((row for row in io.BytesIO(data) if not row.isascii()), _SAMPLE_LINES))[:_SAMPLE_BYTES]
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            if all(map(_looks_like_a_word, set(_FOREIGN_WORD.findall(sample.decode(page, "ignore"))))):
                readings.setdefault(data.decode(page), page)
        if len(readings) > 1:
            break
    if len(readings) == 1:
        return next(iter(readings))
    doubt = ""
    if readings:
        (first, first_page), (second, second_page), *_ = readings.items()
        for one, other in zip(_FOREIGN_WORD.finditer(first), _FOREIGN_WORD.finditer(second), strict=False):
            if one[0] != other[0]:
                line = first.count("\n", 0, one.start()) + 1
                doubt = f" and could be {one[0][:40]!r} ({first_page}) or {other[0][:40]!r} ({second_page})"
                break
    raise BadInput(f"{name}: line {line}: the text is not UTF-8{doubt}; {remedy}")


def _looks_like_a_word(word: str) -> bool:
    """The wrong code page gives signs, a second alphabet or a capital in the middle of a word."""
    alphabets = {unicodedata.name(letter, "?").split()[0] for letter in word}
    if alphabets <= {"CJK", "HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA"}:
        return True
    return word.isalpha() and len(alphabets) == 1 and (word[1:] == word[1:].lower() or word.isupper())
