"""Events to and from tables: a run's events.tsv, and the tables that people bring along with a recording."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from analysis.errors import InputError, suggestion
from analysis.io.tsv import format_table, read_table
from analysis.recording import Event
from analysis.text import read_text

COLUMNS: dict[str, dict[str, Any]] = {
    "onset": {"Description": "Start of the phase, from the first sample.", "Units": "s"},
    "duration": {"Description": "Length of the phase.", "Units": "s"},
    "trial_type": {"Description": "The class of a task phase; phase_<name> for other phases; BAD_gap for lost data."},
    "phase": {"Description": "Name of the phase. The one that is decoded is named task."},
    "trial": {"Description": "Number of the trial."},
    "planned_onset": {"Description": "When the phase was due.", "Units": "s"},
    "prompt": {"Description": "What the participant was shown or told."},
    "response": {"Description": "What the participant answered."},
    "response_time": {"Description": "Time from the onset to the response.", "Units": "s"},
    "decoded": {"Description": "The class that the online decoder gave."},
    "status": {"Description": "ok, interrupted or rejected. Only phases that are ok are analysed."},
    "sample": {"Description": "Index, from 0, of the first sample at or after the onset."},
}
_STATUSES = ("ok", "interrupted", "rejected")


def format_events(events: Iterable[Event]) -> str:
    ordered = sorted(events, key=lambda event: event.onset)
    rows = [{**event.extra, **{name: getattr(event, name) for name in COLUMNS}} for event in ordered]
    return format_table(list(dict.fromkeys([*COLUMNS, *(name for row in rows for name in row)])), rows)


def read_events(path: Path, numeric: Iterable[str] = ()) -> tuple[Event, ...]:
    """A run's events.tsv. The further columns named in `numeric` come back as numbers, the others as text."""
    numbers = set(numeric)
    return tuple(_event(row, f"{path}, row {index}", numbers) for index, row in enumerate(read_table(path), 1))


def read_user_events(path: Path) -> tuple[Event, ...]:
    """A table with the columns onset, trial_type and optionally duration, split by tabs, semicolons or commas."""
    text = read_text(path)
    for delimiter in "\t;,":
        try:
            table = [[_tidy(cell) for cell in row] for row in csv.reader(io.StringIO(text), delimiter=delimiter)]
        except csv.Error:
            continue
        for top, row in enumerate(table):
            header = ["_".join(name.lower().replace("-", " ").split()) for name in row]
            if "onset" in header and "trial_type" in header:
                return _user_rows(path, header, table[top + 1 :], top + 2, decimal_comma=delimiter != ",")
    raise InputError(f"{path}: no header row names onset and trial_type. Add one: onset, duration, trial_type.")


def _tidy(cell: str) -> str:
    """Without the invisible differences that would split one class into two."""
    return " ".join(re.sub("[\0\u200b\ufeff]", "", unicodedata.normalize("NFC", cell)).split())


def _user_rows(
    path: Path, header: list[str], rows: list[list[str]], first_line: int, *, decimal_comma: bool
) -> tuple[Event, ...]:
    events = []
    for line, cells in enumerate(rows, first_line):
        if not any(cells) or (cells[0].startswith("#") and not any(cells[1:])):  # "#N/A" in a row is no comment
            continue
        if any(cells[len(header) :]):
            raise InputError(f"{path}, line {line}: more cells than headings. Write decimals with a point.")
        row = {name: cell for name, cell in zip(header, cells, strict=False) if name and cell not in ("", "n/a")}
        row.pop("sample", None)  # it may count from 1, or at another rate
        for name in row.keys() & {"onset", "duration", "planned_onset", "response_time"} if decimal_comma else ():
            row[name] = row[name].replace(",", ".")
        if "trial_type" not in row:
            raise InputError(f"{path}, line {line}: trial_type is empty. Name the condition, or remove the row.")
        events.append(_event(row, f"{path}, line {line}", set()))
    if not events:
        raise InputError(f"{path}: there is no row under the header. Add one for each trial.")
    return tuple(events)


def _event(row: Mapping[str, str], place: str, numeric: set[str]) -> Event:
    def number(name: str) -> float | None:
        if name not in row:
            return None
        try:
            value = float(row[name])
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{place}, {name}: {row[name]!r} is not a number. Write it like 12.5, with no unit.")
        return value

    onset, duration, trial, sample = (number(name) for name in ("onset", "duration", "trial", "sample"))
    if onset is None or (duration or 0) < 0:
        raise InputError(f"{place}: the onset is missing or the duration is negative. Give both in seconds.")
    status = row.get("status", "ok").strip().lower()
    if status not in _STATUSES:
        raise InputError(f"{place}, status: {status!r} is unknown. {suggestion(status, _STATUSES)}")
    trial_type = row.get("trial_type", "n/a")
    return Event(
        onset,
        duration or 0.0,
        trial_type,
        phase=row.get("phase", phase_of(trial_type)),
        trial=None if trial is None else int(trial),
        planned_onset=number("planned_onset"),
        prompt=row.get("prompt"),
        response=row.get("response"),
        response_time=number("response_time"),
        decoded=row.get("decoded"),
        status=status,
        sample=None if sample is None else int(sample),
        extra={name: number(name) or 0.0 if name in numeric else row[name] for name in row if name not in COLUMNS},
    )


def phase_of(label: str) -> str:
    """The phase of an event of which only the label is known."""
    if label == "BAD_gap":
        return "gap"
    if label.startswith("phase_"):
        return label.removeprefix("phase_")
    return "annotation" if label == "n/a" or label.upper().startswith(("BAD_", "BAD ", "EDGE ")) else "task"
