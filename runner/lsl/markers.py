"""Publish phase onsets and decisions for other programs."""

import pylsl

from runner.engine.observer import Observer
from runner.engine.playback import Cued

STREAM_NAME = "nirscue"


class Markers(Observer):
    def __init__(self, source_id: str) -> None:
        info = pylsl.StreamInfo(STREAM_NAME, "Markers", 1, pylsl.IRREGULAR_RATE, pylsl.cf_string, source_id)
        self._outlet = pylsl.StreamOutlet(info)

    def onset(self, cued: Cued, time: float) -> None:
        """`time` is the flip's stamp, however much later this is called."""
        self.marker(f"{cued.phase.name}/{cued.condition}" if cued.condition else cued.phase.name, time)

    def marker(self, text: str, time: float) -> None:
        self._outlet.push_sample([text], time)
