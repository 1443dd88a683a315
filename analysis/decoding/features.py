"""A trial's features from the haemoglobin around its onset."""

from collections.abc import Sequence

import numpy as np

from analysis.recipe import FeatureSettings

Window = tuple[float, float]

_BRIEF = 5.0  # seconds; the response to a shorter task peaks after the task has ended


def default_window(settings: FeatureSettings, durations: Sequence[float], spacings: Sequence[float]) -> Window:
    """One window for all trials, so that its length says nothing of the class. It stops short of the next trial."""
    end = float(np.median(durations))
    if end < _BRIEF:
        end = min(settings.brief_task_end, max(float(np.median(spacings)), _BRIEF) if spacings else np.inf)
    end = round(end, 1)
    return min(settings.delay, end / 2), end


def window_features(settings: FeatureSettings, reference: np.ndarray, window: np.ndarray, rate: float) -> np.ndarray:
    """Channels x features, from samples x channels x chromophores before the onset and in the window."""
    seconds = (np.arange(len(window)) - (len(window) - 1) / 2) / rate
    statistics = {
        "mean": window.mean(axis=0) - reference.mean(axis=0),
        "slope": np.tensordot(seconds, window, axes=1) / (seconds @ seconds),
    }
    return np.hstack([statistics[name] for name in settings.statistics])
