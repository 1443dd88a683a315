"""A participant's trials, ready for decoding."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from analysis.features.extraction import Feature
from analysis.features.settings import Window
from analysis.recording import Event
from analysis.results import Exclusion, Table

_BY_TRIAL = ("features", "labels", "runs", "spans", "ratings", "slopes", "curves", "channel_curves")


@dataclass(frozen=True, eq=False, kw_only=True)
class TrialSet:
    """Trials are in the order of their runs, then of their onsets. There may be none; `exclusions` then says why."""

    features: np.ndarray
    """Trials x columns."""
    columns: tuple[Feature, ...]
    labels: np.ndarray
    runs: np.ndarray
    """Each trial's index into the runs that were loaded."""
    spans: np.ndarray
    """Trials x (first, stop): the samples of its run that a trial draws on."""
    events: tuple[Event, ...]
    ratings: np.ndarray
    slopes: np.ndarray
    """Of channel-mean HbO over the task, in micromolar per second."""
    curves: np.ndarray
    """Trials x `curve_seconds` x (HbO, HbR): the channels' mean, less its value at the onset. NaN where missing."""
    curve_seconds: np.ndarray
    channel_curves: np.ndarray
    """Trials x `channel_seconds` x channels x (HbO, HbR), less the trial's own mean. NaN where missing."""
    channel_seconds: np.ndarray
    presented: list[tuple[int, str]]
    """The run and class of every trial in order, excluded ones too. `subset` leaves it whole."""
    channels: list[str]
    places: np.ndarray
    window: Window
    trial_seconds: float | None
    """The median time from one task's onset to the next; None if no run has two."""
    conditions: list[str]
    """Those of every finished task in the runs, whether or not they were asked for."""
    exclusions: list[Exclusion]
    quality: Table
    methods: list[str]

    def __len__(self) -> int:
        return len(self.labels)

    def subset(self, mask: np.ndarray) -> Self:
        """The trials that a boolean mask, or an array of indices, picks."""
        picked = np.arange(len(self))[mask]
        arrays = {name: getattr(self, name)[picked] for name in _BY_TRIAL}
        return replace(self, events=tuple(self.events[index] for index in picked), **arrays)
