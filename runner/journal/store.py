"""The journal's file: an append-only SQLite database, one per session."""

import hashlib
import json
import re
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel

from paradigms.amending import block_with_pair
from paradigms.timeline import Block, Timeline
from runner.errors import RunError, UsageError
from runner.request import Request
from runner.samples import Chunk, Layout

FORMAT_VERSION = 1
TABLES = ("runs", "chunks", "entries")
"""Those that grow."""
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
    codes: dict[str, int] = {}
    """Each marker's number."""
    sitting: int = 0
    """In memory only: how many runs a resumed session had already."""

    def digests(self) -> dict[str, str]:
        """A fingerprint of each source, which blank lines and whole lines of comment do not change."""
        kept = {name: re.findall(r"(?m)^\s*([^#\s].*?)\s*$", text) for name, text in self.sources.items()}
        return {name: hashlib.sha256("\n".join(lines).encode()).hexdigest()[:12] for name, lines in kept.items()}

    def digest(self) -> str:
        """Of the paradigm with its tasks and questions."""
        own = sorted(value for name, value in self.digests().items() if name != "recipe")
        return hashlib.sha256("".join(own).encode()).hexdigest()[:12]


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


def refuse_newer(path: Path, db: sqlite3.Connection) -> None:
    (version,) = db.execute("PRAGMA user_version").fetchone()
    if version > FORMAT_VERSION:
        raise UsageError(
            f"{path} is a journal of format {version}, and this nirscue reads up to format {FORMAT_VERSION}. "
            "Upgrade nirscue to open it."
        )


class Journal:
    """`add_...` is called through `write`. Other processes may read meanwhile."""

    def __init__(self, path: Path, *, durable: bool = True) -> None:
        self.path = path
        self._db = sqlite3.connect(path, timeout=10)
        try:
            refuse_newer(path, self._db)
            self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
            (text,) = self._db.execute("SELECT header FROM session").fetchone()
        except UsageError:
            self._db.close()
            raise
        except (sqlite3.DatabaseError, TypeError) as error:
            self._db.close()
            raise UsageError(f"{path} cannot be opened as a journal ({error}). Try `nirscue recover`.") from error
        self.header = SessionHeader.model_validate_json(text)

    @classmethod
    def create(cls, path: Path, header: SessionHeader, *, durable: bool = True) -> Self:
        """The file appears whole or not at all. The caller holds the session's lock."""
        draft = path.with_suffix(".draft")
        draft.unlink(missing_ok=True)
        if path.exists():
            raise UsageError(f"{path} exists already, and nothing is overwritten. Use `nirscue resume`.")
        try:
            with closing(sqlite3.connect(draft)) as db:
                db.executescript(_SCHEMA)
                db.execute("INSERT INTO session VALUES (?)", (header.model_dump_json(),))
                db.commit()
                db.execute("PRAGMA journal_mode = WAL")
        except sqlite3.OperationalError as error:
            raise RunError(f"{path} cannot be written ({error}). Free some space, or use another folder.") from None
        draft.rename(path)
        return cls(path, durable=durable)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def write(self, additions: Iterable[Callable[["Journal"], None]]) -> None:
        """All of them, durably, or none."""
        with self._db:
            for add in additions:
                add(self)

    def copy(self, path: Path) -> "Journal":
        with closing(sqlite3.connect(path)) as target:
            self._db.backup(target)
        return Journal(path)

    def add_run(self, run: int, header: RunHeader) -> None:
        self._db.execute("INSERT INTO runs VALUES (?, ?)", (run, header.model_dump_json()))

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

    def last_arrival(self, run: int) -> float:
        query = "SELECT received FROM chunks WHERE run = ? ORDER BY rowid DESC LIMIT 1"
        return float((self._db.execute(query, (run,)).fetchone() or [-np.inf])[0])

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

    def paired(self, block: Block) -> Block:
        """The block with the participant's own tasks."""
        return block_with_pair(block, *self.pair) if self.pair else block

    def bad_channels(self, last_run: int | None = None) -> dict[str, str]:
        """The channels that the experimenter had marked by the end of a run, each with the reason."""
        bad: dict[str, str] = {}
        for entry in self.entries("preflight", "order"):
            # A preflight is journalled ahead of the run that follows it.
            if last_run is not None and entry.run + (entry.kind == "preflight") > last_run:
                break
            if entry.kind == "preflight":
                bad = entry.data["bad"]
            elif entry.data["action"] == "bad-channel":
                bad[entry.data["channel"]] = entry.data["reason"] or "marked bad during the session"
            elif entry.data["action"] == "good-channel":
                bad.pop(entry.data["channel"], None)
        return bad

    @property
    def finished(self) -> bool:
        return bool(self.entries("finished"))
