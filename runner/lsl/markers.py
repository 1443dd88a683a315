"""Publish phase onsets for other programs to record."""

import pylsl

from paradigms.timeline import Phase
from runner.samples import Chunk

STREAM_NAME = "nirscue"


class Markers:
    def __init__(self, source_id: str) -> None:
        info = pylsl.StreamInfo(STREAM_NAME, "Markers", 1, pylsl.IRREGULAR_RATE, pylsl.cf_string, source_id)
        self._outlet = pylsl.StreamOutlet(info)

    def samples(self, chunk: Chunk) -> None:
        pass

    def onset(self, phase: Phase, condition: str | None, time: float) -> None:
        """`time` is the flip's stamp, however much later this is called."""
        self._outlet.push_sample([f"{phase.name}/{condition}" if condition else phase.name], time)
