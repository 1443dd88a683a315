"""The journal's file: an append-only SQLite database, one per session."""

import json
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel

from paradigms.timeline import Timeline
from runner.errors import UsageError
from runner.request import Request
from runner.samples import Chunk, Layout

FORMAT_VERSION = 1
_FLOAT = np.dtype("<f8")
_SCHEMA = f"""
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE session (header TEXT NOT NULL);
CREATE TABLE runs (id INTEGER PRIMARY KEY, header TEXT NOT NULL);
CREATE TABLE chunks (run INTEGER NOT NULL, received REAL, clock_offset REAL, stamps BLOB, samples BLOB);
CREATE INDEX chunks_by_run ON chunks (run);
CREATE TABLE entries (run INTEGER NOT NULL, time REAL NOT NULL, kind TEXT NOT NULL, data TEXT NOT NULL);
CREATE INDEX entries_by_kind ON entries (kind, run);
"""


class SessionHeader(BaseModel):
    """What is needed to repeat the session."""

    participant: str
    request: Request
    timeline: Timeline
    pair: tuple[str, str] | None = None
    """The participant's increasing and decreasing task, if the timeline needs them and they were known at the start."""
    sham: str | None = None
    """The recording that feedback is replayed from."""
    sources: dict[str, str]
    """The text of the paradigm and of each file that it names."""
    versions: dict[str, str]


class RunHeader(BaseModel):
    block: int
    """Index into the timeline's blocks. A resumed block has several runs."""
    task: str
    number: int
    """`task` and `number` are the run's BIDS labels."""
    layout: Layout
    started: str
    """Local date and time, ISO 8601."""


@dataclass(frozen=True)
class Entry:
    run: int
    time: float
    kind: str
    data: dict[str, Any]


class Journal:
    """Writes become durable at `commit`. Other processes may read meanwhile."""

    def __init__(self, path: Path, *, durable: bool = True) -> None:
        self.path = path
        self._db = sqlite3.connect(path, timeout=10)
        try:
            (version,) = self._db.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise UsageError(
                    f"{path} is a journal of format {version}, and this nirscue reads up to format {FORMAT_VERSION}. "
                    "Upgrade nirscue to open it."
                )
            self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
            (text,) = self._db.execute("SELECT header FROM session").fetchone()
        except UsageError:
            self._db.close()
            raise
        except sqlite3.DatabaseError as error:
            self._db.close()
            raise UsageError(f"{path} cannot be opened as a journal ({error}). Restore it from a backup.") from error
        self.header = SessionHeader.model_validate_json(text)

    @classmethod
    def create(cls, path: Path, header: SessionHeader, *, durable: bool = True) -> Self:
        """The file appears whole or not at all. The caller holds the session's lock."""
        draft = path.with_suffix(".draft")
        draft.unlink(missing_ok=True)
        db = sqlite3.connect(draft)
        try:
            db.executescript(_SCHEMA)
            db.execute("INSERT INTO session VALUES (?)", (header.model_dump_json(),))
            db.commit()
            db.execute("PRAGMA journal_mode = WAL")
        finally:
            db.close()
        draft.rename(path)
        return cls(path, durable=durable)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def commit(self) -> None:
        self._db.commit()

    def add_run(self, header: RunHeader) -> int:
        return self._db.execute("INSERT INTO runs (header) VALUES (?)", (header.model_dump_json(),)).lastrowid or 0

    def add_chunk(self, run: int, chunk: Chunk) -> None:
        blobs = (np.ascontiguousarray(array, _FLOAT).tobytes() for array in (chunk.stamps, chunk.values))
        self._db.execute("INSERT INTO chunks VALUES (?, ?, ?, ?, ?)", (run, chunk.received, chunk.offset, *blobs))

    def add_entry(self, run: int, time: float, kind: str, data: dict[str, Any]) -> None:
        self._db.execute("INSERT INTO entries VALUES (?, ?, ?, ?)", (run, time, kind, json.dumps(data)))

    def runs(self) -> dict[int, RunHeader]:
        rows = self._db.execute("SELECT id, header FROM runs ORDER BY id")
        return {run: RunHeader.model_validate_json(text) for run, text in rows}

    def chunks(self, run: int) -> Iterator[Chunk]:
        query = "SELECT received, clock_offset, stamps, samples FROM chunks WHERE run = ? ORDER BY rowid"
        for received, offset, stamp_bytes, value_bytes in self._db.execute(query, (run,)):
            stamps = np.frombuffer(stamp_bytes, _FLOAT)
            yield Chunk(stamps, np.frombuffer(value_bytes, _FLOAT).reshape(len(stamps), -1), offset, received)

    def entries(self, *kinds: str, run: int | None = None) -> list[Entry]:
        """The entries of these kinds, in the order of writing."""
        query = (
            f"SELECT run, time, kind, data FROM entries WHERE kind IN ({', '.join('?' * len(kinds))}) "
            "AND (? IS NULL OR run = ?) ORDER BY rowid"
        )
        rows = self._db.execute(query, (*kinds, run, run))
        return [Entry(number, time, kind, json.loads(data)) for number, time, kind, data in rows]

    @property
    def pair(self) -> tuple[str, str] | None:
        """As it was known at the start, or chosen during the session."""
        return next((tuple(entry.data["tasks"]) for entry in self.entries("pair")), self.header.pair)

    @property
    def finished(self) -> bool:
        return bool(self.entries("finished"))
