"""The trials of a run that can be decoded, and the reasons why others cannot."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from analysis.decoding.features import Window, window_features
from analysis.errors import InputError
from analysis.recipe import Recipe
from analysis.recording import Event, Recording
from analysis.signal.path import SignalPath, usable

_LEAST_USABLE = 0.9  # share of a column's samples below which its channel is left out


@dataclass(frozen=True, eq=False)
class Trial:
    """`features` is by channel. The trial draws on the samples from `start` up to `stop` of its run."""

    label: str
    start: int
    stop: int
    features: dict[str, np.ndarray]


def task_events(recording: Recording, classes: Collection[str] | None) -> list[Event]:
    events = {
        (event.first_sample(recording.rate), event.trial_type): event
        for event in recording.events
        if event.phase == "task" and event.status == "ok" and (classes is None or event.trial_type in classes)
    }
    return [events[key] for key in sorted(events)]


def cut_trials(
    recording: Recording, recipe: Recipe, classes: Collection[str], window: Window
) -> tuple[list[Trial], list[str]]:
    """The run's trials in order, and a note on whatever was left out."""
    rate = recording.rate
    lead, first, last = (round(seconds * rate) for seconds in (recipe.features.reference, *window))
    if last - first < 2:
        raise InputError(f"the window holds fewer than two samples at {rate:g} Hz. Give a longer --window.")
    begin = max(min((e.first_sample(rate) for e in recording.events if e.phase == "baseline"), default=0), 0)
    path = SignalPath(
        recipe.signal, montage=recording.montage, columns=recording.columns, kind=recording.kind, rate=rate
    )
    haemoglobin = np.full((len(recording.data), len(path.channels), 2), np.nan)
    haemoglobin[begin:] = path.push(recording.data[begin:])
    bad = _bad_channels(recording, begin)
    trials, lost = [], Counter[str]()
    for event in task_events(recording, classes):
        onset = event.first_sample(rate)
        anchor = onset + min(first, 0)
        start, stop = max(anchor - lead, begin), onset + last
        if anchor < begin or max(stop, anchor + 1) > len(haemoglobin):
            lost["the window reaches outside the recording"] += 1
        elif np.isnan(haemoglobin[start:stop]).any():
            lost["the stream had a gap"] += 1
        else:
            reference, inside = haemoglobin[start : anchor + 1], haemoglobin[onset + first : stop]
            rows = zip(path.channels, window_features(recipe.features, reference, inside, rate), strict=True)
            trials.append(Trial(event.trial_type, start, stop, {name: row for name, row in rows if name not in bad}))
    notes = [f"channel {name} is left out ({reason})." for name, reason in bad.items()]
    return trials, notes + [f"{count} trial(s) left out because {reason}." for reason, count in lost.items()]


def _bad_channels(recording: Recording, begin: int) -> dict[str, str]:
    samples = recording.data[begin:]
    samples = samples[~np.isnan(samples).all(axis=1)]
    bad = {}
    for column, values, good in zip(recording.columns, samples.T, usable(samples, recording.kind).T, strict=True):
        if good.sum() < _LEAST_USABLE * len(good):
            bad[column.channel] = "too many values are missing, zero or negative"
        elif good.any() and np.ptp(values[good]) == 0:
            bad[column.channel] = "it is flat"
    return {**bad, **recording.bad_channels}
