"""Put samples and entries into the journal, run by run."""

import math
from datetime import datetime
from typing import Any

from runner.journal.store import Journal, RunHeader
from runner.samples import Chunk, Layout

_COMMIT_EVERY = 0.1


class Recorder:
    """Every sample goes to exactly one run: the one that is open when it arrives."""

    def __init__(self, journal: Journal, layout: Layout) -> None:
        self.journal = journal
        self.layout = layout
        self.run = 0
        self.samples = 0
        self.run_samples = 0
        self.newest = -math.inf
        """The latest sample's time on the LSL clock."""
        self._committed = -math.inf
        self._urgent = False

    def begin_run(self, block: int) -> None:
        timeline = self.journal.header.timeline
        task = "practice" if timeline.blocks[block].practice else task_label(timeline.paradigm)
        number = 1 + sum(header.task == task for header in self.journal.runs().values())
        started = datetime.now().astimezone().isoformat(timespec="seconds")
        header = RunHeader(block=block, task=task, number=number, layout=self.layout, started=started)
        self.run = self.journal.add_run(header)
        self.run_samples = 0
        self.journal.commit()

    def add(self, chunk: Chunk) -> None:
        self.journal.add_chunk(self.run, chunk)
        self.samples += len(chunk.stamps)
        self.run_samples += len(chunk.stamps)
        self.newest = float(chunk.times[-1])

    def log(self, time: float, kind: str, /, **data: Any) -> None:
        self.journal.add_entry(self.run, time, kind, data)
        self._urgent |= kind != "feedback"

    def commit_if_due(self, now: float) -> None:
        """Entries are made durable at once; samples and feedback every tenth of a second."""
        if self._urgent or now - self._committed >= _COMMIT_EVERY:
            self.journal.commit()
            self._committed, self._urgent = now, False


def task_label(paradigm: str) -> str:
    """BIDS labels are ASCII letters and digits; a name with none of them becomes `paradigm`."""
    return "".join(char for char in paradigm if char.isascii() and char.isalnum())[:64] or "paradigm"
