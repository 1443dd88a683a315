"""BIDS tables in which any text stays harmless text and comes back whole.

Tabs, line breaks and backslashes are written as backslash escapes. A cell that a spreadsheet would run, or a reader
would take for quoted or missing, is guarded by a leading apostrophe.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path

from analysis.errors import InputError
from analysis.text import read_text

_ESCAPES = {"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"}
_UNESCAPES = {escape: character for character, escape in _ESCAPES.items()}
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?")
_NEEDS_GUARD = re.compile(r"""'*(\s*[=+\-@"]|n/a$|\s*$)""")


def format_table(header: Sequence[str], rows: Iterable[Mapping[str, object]]) -> str:
    lines = [map(_cell, header), *([_cell(row.get(name)) for name in header] for row in rows)]
    return "".join("\t".join(line) + "\n" for line in lines)


def read_header(path: Path) -> list[str]:
    return [_text(name.strip()) for name in read_text(path).strip().partition("\n")[0].rstrip().split("\t") if name]


def read_table(path: Path) -> list[dict[str, str]]:
    """The rows of a table, without their missing cells."""
    lines = [(number, line) for number, line in enumerate(read_text(path).split("\n"), 1) if line.strip()]
    if not lines:
        return []
    header = [_text(name.strip()) for name in lines[0][1].rstrip().split("\t")]
    rows = []
    for number, line in lines[1:]:
        cells = line.rstrip("\t").split("\t")
        if len(cells) > len(header):
            raise InputError(
                f"{path}, line {number}: {len(cells)} cells under {len(header)} headings. Remove the stray tab."
            )
        rows.append({name: _text(cell) for name, cell in zip(header, cells, strict=False) if cell not in ("", "n/a")})
    return rows


def _cell(value: object) -> str:
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value)) if math.isfinite(value) else "n/a"
    if value is None or value == "":
        return "n/a"
    text = re.sub(
        r"[\\\x00-\x1f\x85\u2028\u2029\ud800-\udfff]",
        lambda match: _ESCAPES.get(match[0], f"\\u{ord(match[0]):04x}"),
        str(value),
    )
    return f"'{text}" if _NEEDS_GUARD.match(text) and not _NUMBER.fullmatch(text) else text


def _text(cell: str) -> str:
    if len(cell) > 1 and cell[0] == cell[-1] == '"':  # as a spreadsheet saves it
        cell = cell[1:-1].replace('""', '"')
    if cell.startswith("'") and _NEEDS_GUARD.match(cell[1:]):
        cell = cell[1:]
    return re.sub(r"\\[\\tnr]|\\u([0-9a-f]{4})", lambda m: chr(int(m[1], 16)) if m[1] else _UNESCAPES[m[0]], cell)
