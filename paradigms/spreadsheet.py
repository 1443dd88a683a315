"""Turn a spreadsheet of questions (CSV, TSV or xlsx) into the text of a question set."""

import csv
import io
import os
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time
from decimal import ROUND_HALF_UP, Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import tomli_w

from paradigms.decoding import read_text
from paradigms.problems import ParadigmError, Problem
from paradigms.schema.questions import MAX_QUESTIONS

WORKBOOKS = (".xlsx", ".xlsm")
SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".ods", *WORKBOOKS)
MAX_ROWS, MAX_COLUMNS, MAX_UNPACKED_BYTES = 5000, 100, 10_000_000

Grid = list[list[str | ValueError]]
"""Rows of cells. One that cannot be read holds the reason, which matters only if its column is used."""

_CHOICES = ("A", "B", "C", "D")
_SHARED = {"category": "category|topic|theme", "language": "language|lang"}
_ANSWER = "answer|correct|correct answer|right answer|expected answer|correct option|correct choice|solution"
_HEADERS = {
    "four-choice": {"text": "text|question|question text|prompt|stem"}
    | {
        letter: "|".join(f"{word} {mark}" for word in ("", "choice", "option", "answer") for mark in (letter, number))
        for number, letter in enumerate(_CHOICES, 1)
    }
    | {"answer": f"{_ANSWER}|key|answer key", "fifth": "E|5|choice E|choice 5|option E|option 5|answer E|answer 5"}
    | _SHARED,
    "yes-no": {
        "lead": "lead|lead in|stem|opening|beginning|start|question",
        "key": "key|key word|key words|critical word|critical|ending|end",
        "answer": _ANSWER,
        "lead_audio": "lead audio|audio lead|lead recording|lead sound",
        "key_audio": "key audio|audio key|key recording|key sound|critical word audio|audio",
    }
    | _SHARED,
}
_REQUIRED = {"four-choice": ("text", *_CHOICES), "yes-no": ("lead", "key")}
_YES_NO = dict.fromkeys(("yes", "y", "true", "1"), "yes") | dict.fromkeys(("no", "n", "false", "0"), "no")
_AS_TEXT = "Format the cell as text, and type it again."


def convert(table: Path, folder: Path) -> tuple[str, str]:
    """The kind of the table's questions, and their TOML for a file in `folder`. Raises every problem at once."""
    grids, assumptions = (_sheets(table), []) if table.suffix.lower() in WORKBOOKS else _delimited(table)
    found = [(grid, *header) for grid in grids if (header := _find_header(grid))]
    if not found:
        raise _refusal(table, "Has no header row. Head the columns lead, key (yes/no) or text, A, B, C, D (choices).")
    found.sort(key=lambda candidate: -candidate[1])
    if table.suffix.lower() in WORKBOOKS and len(found) > 1 and found[1][1] == 1:
        raise _refusal(table, "Has questions on several sheets. Move them to one, or save each sheet as its own file.")
    grid, _, kind, top = found[0]
    sheet = _Sheet(table, grid, kind, top)
    questions = sheet.questions(folder)
    settings = {"kind": kind} | sheet.language()
    if sheet.problems:
        raise ParadigmError(sorted(sheet.problems, key=lambda problem: problem.line or 0))
    notes = [f"# The spreadsheet: {problem.message}\n" for problem in assumptions]
    notes += [f"# Column {name!r} of the spreadsheet was left out.\n" for name in sheet.unused]
    return kind, "\n[[question]]\n".join(["".join(notes) + tomli_w.dumps(settings), *map(tomli_w.dumps, questions)])


def _refusal(table: Path, message: str, row: int | None = None) -> ParadigmError:
    return ParadigmError([Problem(str(table), row, None, message)])


def _fold(text: object) -> str:
    return re.sub(r"[\W_]", "", str(text).casefold())


def _fields(kind: str) -> dict[str, str]:
    return {_fold(name): field for field, names in _HEADERS[kind].items() for name in names.split("|")}


def _find_header(grid: Grid) -> tuple[float, str, int] | None:
    """The first row that names most of a kind's required columns: the share that it names, the kind and its index."""
    candidates = []
    for kind, required in _REQUIRED.items():
        fields = _fields(kind)
        for index, row in enumerate(grid[:50]):
            named = {fields.get(_fold(cell)) for cell in row}
            if share := len(named & set(required)) / len(required):
                candidates.append((share, kind, index))
    return max(candidates, key=lambda candidate: (candidate[0], -candidate[2]), default=None)


class _Sheet:
    """The rows under a header, and what is wrong with them. Rows count from 1, as spreadsheets show them."""

    def __init__(self, table: Path, grid: Grid, kind: str, top: int) -> None:
        self.table, self.kind, self.header = table, kind, grid[top]
        self.problems: list[Problem] = []
        self.unused: list[str] = []
        self.columns: dict[str, int] = {}
        self._read_header(top + 1)
        self.rows = {
            number: self._read_row(number, row)
            for number, row in enumerate(grid[top + 1 :], top + 2)
            if any(row) and row != self.header
        }
        if not self.rows:
            self._report(top + 1, None, "There are no questions under this header. Add one to each row.")
        if len(self.rows) > MAX_QUESTIONS:
            raise _refusal(table, f"Has more than the limit of {MAX_QUESTIONS:,} questions. Split it.")

    def _report(self, row: int, column: int | None, message: str) -> None:
        place = None
        if column is not None:
            letters = (chr(64 + column // 26) if column > 25 else "") + chr(65 + column % 26)
            name = self.header[column] if column < len(self.header) else ""
            place = f"column {letters} ({name})" if name else f"column {letters}"
        self.problems.append(Problem(str(self.table), row, place, message))

    def _read_header(self, row: int) -> None:
        fields = _fields(self.kind)
        named = {fields.get(_fold(name)) for name in self.header}
        for column, name in enumerate(self.header):
            field = fields.get(_fold(name))
            if field == "fifth":
                self._report(row, column, "A question has four choices. Remove this column.")
            elif field in self.columns:
                self._report(row, column, f'Is a second column for "{field}". Remove or rename one.')
            elif field:
                self.columns[field] = column
            elif (close := get_close_matches(_fold(name), fields, 1, 0.8)) and fields[close[0]] not in named:
                self._report(row, column, f'Is not a known column. Did you mean "{fields[close[0]]}"?')
            elif name:
                self.unused.append(str(name))
        for field in _REQUIRED[self.kind]:
            if field not in self.columns:
                needed = ", ".join(_REQUIRED[self.kind])
                self._report(row, None, f'There is no column "{field}". A {self.kind} set needs: {needed}.')

    def _read_row(self, number: int, row: list[str | ValueError]) -> dict[str, str]:
        values = {}
        for field, column in self.columns.items():
            cell = row[column] if column < len(row) else ""
            if isinstance(cell, ValueError):
                self._report(number, column, str(cell))
            elif re.fullmatch(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!)", cell):
                self._report(number, column, f"Holds the spreadsheet error {cell}. {_AS_TEXT}")
            elif cell:
                values[field] = cell
            elif field in _REQUIRED[self.kind]:
                self._report(number, column, "Is empty. Fill it in, or delete the row.")
        width = max(column for column, name in enumerate(self.header, 1) if name)
        if stray := next((column for column in range(width, len(row)) if row[column]), None):
            self._report(number, stray, "Has no header. Add one or, if a comma split a text, put that text in quotes.")
        return values

    def language(self) -> dict[str, str]:
        named = {number: row["language"] for number, row in self.rows.items() if "language" in row}
        first = next(iter(named.values()), "")
        for number, language in named.items():
            if _fold(language) != _fold(first):
                self._report(number, self.columns["language"], f'A set has one language, here "{first}". Split it.')
        return {"language": first} if first else {}

    def questions(self, folder: Path) -> list[dict[str, Any]]:
        answers = dict(self._yes_no_answers() if self.kind == "yes-no" else self._choice_answers())
        questions = []
        seen: dict[tuple[str, ...], int] = {}
        for number, row in self.rows.items():
            wording = tuple(row.get(field, "").casefold() for field in _REQUIRED[self.kind])
            if all(wording) and (first := seen.setdefault(wording, number)) != number:
                self._report(number, None, f"Repeats the question in row {first}. Delete one.")
            question: dict[str, Any] = {field: row[field] for field in ("lead", "key", "text") if field in row}
            if choices := [row[letter] for letter in _CHOICES if letter in row]:
                question["choices"] = choices
                for index, choice in enumerate(choices):
                    if len(choices) == 4 and choice in choices[:index]:
                        self._report(number, self.columns[_CHOICES[index]], "Repeats another choice. Change one.")
            if number in answers:
                question["answer"] = answers[number]
            if "category" in row:
                question["category"] = row["category"]
            for field in ("lead_audio", "key_audio"):
                if field in row:
                    audio = (self.table.parent / row[field].replace("\\", "/")).absolute()
                    with suppress(ValueError):  # No relative path leads to another Windows drive.
                        audio = Path(os.path.relpath(audio, folder))
                    question[field] = audio.as_posix()
            questions.append(question)
        return questions

    def _yes_no_answers(self) -> Iterator[tuple[int, str]]:
        for number, row in self.rows.items():
            if answer := _YES_NO.get(row.get("answer", "").casefold()):
                yield number, answer
            elif "answer" in row:
                self._report(number, self.columns["answer"], f'"{row["answer"]}" is no answer. Write yes or no.')

    def _choice_answers(self) -> Iterator[tuple[int, str]]:
        """Where "2" could be a position or a choice's text, the one style that fits the whole column decides."""
        readings = {number: _readings(row) for number, row in self.rows.items() if "answer" in row}
        common = [style for style in ("letter", "number", "text") if all(style in found for found in readings.values())]
        for number, found in readings.items():
            letters = sorted({found[style] for style in common or found})
            if len(letters) == 1:
                yield number, letters[0]
            else:
                cause = f"could mean choice {' or '.join(letters)}" if letters else "is none of the choices"
                message = f'"{self.rows[number]["answer"]}" {cause}. Write every answer as a letter from A to D.'
                self._report(number, self.columns["answer"], message)


def _readings(row: dict[str, str]) -> dict[str, str]:
    """The letter that a row's answer stands for, in each style that can explain it."""
    answer = row["answer"].casefold()
    found: dict[str, str] = {}
    if mark := re.fullmatch(r"(?:choice|option)? ?\(?(?:([a-d])|([1-4])(?:[.,]0+)?)[.)]?", answer):
        found = {"letter": mark[1].upper()} if mark[1] else {"number": _CHOICES[int(mark[2]) - 1]}
    exact = [letter for letter in _CHOICES if row.get(letter) == row["answer"]]
    if matches := exact or [letter for letter in _CHOICES if row.get(letter, "").casefold() == answer]:
        found["text"] = matches[0]
    return found


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", text)).split())


def _delimited(table: Path) -> tuple[list[Grid], list[Problem]]:
    """The file split by the delimiter that reveals the fullest header."""
    if table.suffix.lower() in (".xls", ".ods"):
        raise _refusal(table, "This format cannot be read. Save it as .xlsx or as CSV in UTF-8.")
    text, assumptions = read_text(table)
    if text.rstrip(",;\t\n ").count("\n") > MAX_ROWS:
        raise _refusal(table, f"Has more than the limit of {MAX_ROWS:,} rows. Split it.")

    def split(delimiter: str) -> tuple[Grid, bool]:
        grid: Grid = []
        try:
            for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True):
                grid.append([_tidy(cell) for cell in row[:MAX_COLUMNS]])
        except csv.Error:
            return grid, False
        return grid, True

    grid, whole = max(map(split, ",;\t|"), key=lambda result: (_find_header(result[0]) or (0,))[0])
    if not whole:
        remedy = 'Put the whole cell in quotes, and double each quote inside it: "Say ""hello"" now".'
        raise _refusal(table, f"A quote is misplaced or never closed. {remedy}", len(grid) + 1)
    return [grid], assumptions


def _sheets(table: Path) -> list[Grid]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(table) as archive:
            size = sum(entry.file_size for entry in archive.infolist() if entry.filename.endswith(".xml"))
        if size <= MAX_UNPACKED_BYTES:
            with warnings.catch_warnings(action="ignore"):  # They concern styles and extensions, not cells.
                values, formulas = (load_workbook(io.BytesIO(table.read_bytes()), data_only=d) for d in (True, False))
    except OSError as error:
        raise _refusal(table, f"Cannot be read: {error.strerror}. Check the path and its permissions.") from error
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise _refusal(table, "Is not a workbook, or is damaged or locked. Save it again as .xlsx.") from error
    if size > MAX_UNPACKED_BYTES:
        raise _refusal(table, f"Unpacks to more than {MAX_UNPACKED_BYTES:,} bytes. Copy the questions to a new file.")

    grids = []
    for sheet in (sheet for sheet in values.worksheets if sheet.sheet_state == "visible"):
        rows = sheet.iter_rows(max_row=min(sheet.max_row, MAX_ROWS + 2), max_col=min(sheet.max_column, MAX_COLUMNS))
        grid = [[_shown(cell, formulas[sheet.title][cell.coordinate].value) for cell in row] for row in rows]
        if len(grid) > MAX_ROWS + 1 and any(map(any, grid[MAX_ROWS + 1 :])):
            raise _refusal(table, f"Has more than the limit of {MAX_ROWS:,} rows. Split it.")
        for merged in sheet.merged_cells.ranges:  # A cell merged downwards belongs to each of its rows.
            if merged.min_col == merged.max_col <= MAX_COLUMNS:
                for row in grid[merged.min_row : merged.max_row]:
                    row[merged.min_col - 1] = grid[merged.min_row - 1][merged.min_col - 1]
        grids.append(grid)
    return grids


def _shown(cell: Any, formula: Any) -> str | ValueError:
    """A cell as its author sees it."""
    value = cell.value
    if value is None:
        uncomputed = formula is not None and cell.data_type != "str"
        return ValueError("Holds a formula with no result. Open the workbook and save it again.") if uncomputed else ""
    if isinstance(value, str):
        return _tidy(value)
    if isinstance(value, bool):
        return str(value).upper()
    sections = re.sub(r"\[\$([^\]-]*)[^\]]*\]", r'"\1"', cell.number_format)
    pattern = re.sub(r'\[[A-Za-z]{3,}\]|[_*].|["\\]', "", sections).split(";")[0]
    shown = None
    if isinstance(value, int | float):
        shown = _number(value, pattern)
    elif isinstance(value, date | time):
        shown = _moment(value if isinstance(value, date) else datetime.combine(date.min, value), pattern)
    return _tidy(shown) if shown else ValueError(f'The number format "{cell.number_format}" is not known. {_AS_TEXT}')


def _number(value: float, pattern: str) -> str | None:
    if pattern.casefold() in ("general", "@"):
        return f"{Decimal(f'{value:.15g}'):f}"
    if not (parts := re.fullmatch(r"([^#0?]*)([#,]*)(0*)(?:\.(0*)(#*))?([^#0?,]*)", pattern)):
        return None
    before, grouping, digits, decimals, optional, after = parts.groups("")
    amount = abs(Decimal(f"{value:.15g}")) * (100 if "%" in pattern else 1)
    places = len(decimals + optional)
    rounded = amount.scaleb(places).to_integral_value(ROUND_HALF_UP).scaleb(-places)
    whole, _, fraction = f"{rounded:{',' if ',' in grouping else ''}.{places}f}".partition(".")
    fraction = fraction.rstrip("0").ljust(len(decimals), "0")
    return f"{'-' if value < 0 else ''}{before}{whole.zfill(len(digits))}{'.' if fraction else ''}{fraction}{after}"


def _moment(value: Any, pattern: str) -> str:
    if pattern == "mm-dd-yy":  # Stands for the reader's regional format, which the file does not record.
        pattern = "yyyy-mm-dd"
    pattern = re.sub(r"(?<=h:)mm?|mm?(?=:s)", "nn", pattern.lower())
    codes = {"yyyy": "%Y", "yy": "%y", "mmmm": "%B", "mmm": "%b", "mm": "%m", "dddd": "%A", "ddd": "%a", "dd": "%d"}
    codes |= {"hh": "%I" if "am/pm" in pattern else "%H", "nn": "%M", "ss": "%S", "am/pm": "%p"}

    def spell(code: re.Match[str]) -> str:
        return value.strftime(codes[code[0]]) if code[0] in codes else str(int(value.strftime(codes[code[0] * 2])))

    return re.sub("|".join([*codes, "[mdhs]"]), spell, pattern)
