"""The one place where files that people type are decoded."""

import codecs
import re
from pathlib import Path
from typing import Any

import tomli

from analysis.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRING_OR_ODD_SPACE = re.compile(r"""(#[^\n]*|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')|[\u00a0\u2007\u202f\u200b\u3000]""")


def read_text(path: Path) -> str:
    """The file's text with plain line feeds. A legacy code page is refused, since no file says which one it is in."""
    return _decode(path, lenient=False)


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML document. Text in a legacy code page is tolerated in comments, where it can do no harm."""
    text = _STRING_OR_ODD_SPACE.sub(lambda match: match[1] or " ", _decode(path, lenient=True))
    try:
        document = tomli.loads(text)
    except tomli.TOMLDecodeError as error:
        read_text(path)  # a wrong encoding is the likelier cause
        raise InputError(
            f"{path}, line {error.lineno}: not valid TOML ({error.msg}). "
            "Put text in straight quotes, and write decimals with a point."
        ) from None
    if "\ufffd" in repr(document):
        read_text(path)
    return document


def fold_keys(table: dict[str, Any], place: str) -> dict[str, Any]:
    """The table with its keys trimmed and in lower case."""
    folded = {key.strip().lower().replace("-", "_"): value for key, value in table.items()}
    if len(folded) < len(table):
        raise InputError(f"{place}: a key is given twice, in different spellings. Keep one of them.")
    return folded


def _decode(path: Path, *, lenient: bool) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding, "replace" if lenient else "strict")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: the text is in a legacy code page, or is not text. Save the file as UTF-8."
        ) from None
    return re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a")
