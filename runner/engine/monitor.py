"""The last minute of the signal, for the dashboard."""

from collections import deque

import numpy as np

from analysis.montage import Montage
from analysis.signal.path import SignalPath
from analysis.signal.settings import BeerLambert, Filter, SignalSettings
from runner.engine.observer import Observer
from runner.engine.status import Traces
from runner.samples import Chunk, Layout

_SPAN = 60.0
_POINTS_PER_SECOND = 4.0
_SIGNAL = SignalSettings(
    step=(BeerLambert(kind="beer_lambert"), Filter(kind="butterworth", order=2, high_pass=0.001, low_pass=0.5))
)


class Monitor(Observer):
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._path = SignalPath(
            _SIGNAL,
            montage=Montage.from_dict(layout.montage),
            columns=layout.columns,
            kind=layout.kind,
            rate=layout.rate,
        )
        self._stride = max(1, round(layout.rate / _POINTS_PER_SECOND))
        self._points: deque[tuple[float, float, float]] = deque(maxlen=round(_SPAN * layout.rate / self._stride))
        self._count = 0

    def samples(self, chunk: Chunk) -> None:
        means = self._path.push(chunk.values[:, list(self._layout.optical)]).mean(axis=1)
        points = np.column_stack([chunk.times, means])[-self._count % self._stride :: self._stride]
        self._count += len(means)
        self._points.extend(points[np.isfinite(points).all(axis=1)].tolist())

    def traces(self) -> Traces:
        """Safe to call from another thread."""
        if not (points := self._points.copy()):
            return Traces()
        times, hbo, hbr = np.array(points).T
        return Traces(seconds=((times - times[-1]) * self._layout.speed).tolist(), hbo=hbo.tolist(), hbr=hbr.tolist())
