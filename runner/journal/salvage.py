"""Read what is left of a journal whose file was cut short."""

import shutil
import sqlite3
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from runner.journal.store import TABLES, Journal, read_header


def is_whole(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path)) as db:
            return bool(path.stat().st_size and db.execute("PRAGMA quick_check(1)").fetchone() == ("ok",))
    except sqlite3.OperationalError:  # Locked or forbidden, which is no damage.
        return True
    except sqlite3.DatabaseError:
        return False


def salvage(path: Path) -> Path:
    """Replace the journal by one with each table's rows up to the cut. Return where the original is kept."""
    fresh = path.with_name("salvaged.sqlite")
    fresh.unlink(missing_ok=True)
    with closing(sqlite3.connect(path)) as old:
        old.execute("PRAGMA writable_schema = ON")  # SQLite then reads a file that is shorter than its header says.
        with Journal.create(fresh, read_header(path, old)):
            pass
        with closing(sqlite3.connect(fresh)) as new, new:
            for table in TABLES:
                with suppress(sqlite3.DatabaseError):
                    for row in old.execute(f"SELECT * FROM {table} NOT INDEXED"):
                        new.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)
            # The cut may run through the last chunk, whose missing bytes would read as zeros.
            new.execute("DELETE FROM chunks WHERE rowid = (SELECT max(rowid) FROM chunks)")
    original = next(kept for n in count(1) if not (kept := path.with_name(f"damaged-{n}.sqlite")).exists())
    shutil.copyfile(path, original)
    for ending in ("-wal", "-shm"):
        if (beside := path.with_name(path.name + ending)).exists():
            beside.rename(original.with_name(original.name + ending))
    fresh.replace(path)
    return original
