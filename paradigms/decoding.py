"""The one place where users' files become text, however their editor saved them."""

import codecs
import re
import unicodedata
from pathlib import Path

from paradigms.problems import ParadigmError, Problem

MAX_BYTES = 1_000_000

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_INVISIBLE = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2007": " ", "\u200b": None, "\ufeff": None})
# Other code pages, read as Windows-1252, give runs of accented letters, or symbols inside words.
_NOT_WESTERN = re.compile(r"[À-ÖØ-öø-ÿ]{3}|[\ufffd¤¦¨¬¯¸ƒˆ˜‡‰]|[£¥³¹¼¾][^\W\d]|[a-zA-Z][¡¿£¥¹¼¾]|[¡-¿À-ÿ]{4}")
_SAVE_AS = 'Save the file as plain text in UTF-8 (in Notepad: "Save as", then "Encoding").'


def read_text(path: Path) -> tuple[str, list[Problem]]:
    """A file's text with plain spaces and line ends, and a warning if its encoding had to be assumed."""

    def refusal(message: str, line: int | None = None) -> ParadigmError:
        return ParadigmError([Problem(str(path), line, None, message)])

    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise refusal(f"Cannot be read: {error.strerror}. Check the path and its permissions.") from error
    if len(raw) > MAX_BYTES:
        raise refusal(f"Is larger than the limit of {MAX_BYTES:,} bytes. Check that this is the right file.")
    if raw.startswith((b"PK\x03\x04", b"{\\rtf", b"\xd0\xcf\x11\xe0", b"%PDF")):
        raise refusal(f"Is a formatted document, not plain text. {_SAVE_AS}")

    warnings = []
    declared = _declared_encoding(raw)
    try:
        text = raw.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        text = raw.decode("cp1252", errors="replace")
        if declared or _NOT_WESTERN.search(text) or re.search(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80", raw):
            raise refusal(f"The text's encoding is unknown, mixed or damaged. {_SAVE_AS}", line) from error
        assumption = f"Is not UTF-8, so it was read as Western European (Windows-1252). {_SAVE_AS}"
        warnings.append(Problem(str(path), line, None, assumption))
    if "\0" in text:
        raise refusal(f"Is not a text file. {_SAVE_AS}")
    text = re.sub(r"\r*\n|\r", "\n", text).removesuffix("\x1a")
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)), warnings


def _declared_encoding(raw: bytes) -> str | None:
    """What a byte-order mark says or, without one, the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[::2].count(0), raw[1::2].count(0)
    if max(even, odd) > len(raw) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
