"""Leak-free accuracy, and what chance would give."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import binom
from sklearn.base import BaseEstimator, clone

from analysis.decoding.trials import Trial

ALPHA = 0.05

Fold = tuple[np.ndarray, np.ndarray]


def make_folds(trials: Sequence[Trial], runs: np.ndarray, groups: int) -> tuple[list[Fold], str]:
    """Training and test indices, and the scheme in words. Neighbouring trials are correlated, so none is shuffled."""
    labels = np.array([trial.label for trial in trials])
    by_run = [(np.flatnonzero(runs != run), np.flatnonzero(runs == run)) for run in np.unique(runs)]
    if all(set(labels[train]) == set(labels) for train, _ in by_run):
        return by_run, f"each of {len(by_run)} runs left out in turn"
    starts, stops = np.array([(trial.start, trial.stop) for trial in trials]).T
    shares_samples = (runs[:, None] == runs) & (starts[:, None] < stops) & (starts < stops[:, None])
    tests = np.array_split(np.arange(len(trials)), min(groups, len(trials) // len(set(labels))))
    folds = [(np.flatnonzero(~shares_samples[test].any(axis=0)), test) for test in tests]
    return folds, f"each of {len(folds)} contiguous groups of trials left out in turn"


def confusion(decoder: BaseEstimator, features: np.ndarray, codes: np.ndarray, folds: Sequence[Fold]) -> np.ndarray:
    """Counts of true (rows) against decoded (columns) classes, each trial decoded by a decoder that never saw it."""
    counts = np.zeros((codes.max() + 1,) * 2, dtype=int)
    for train, test in folds:
        decoded = clone(decoder).fit(features[train], codes[train]).predict(features[test])
        np.add.at(counts, (codes[test], decoded), 1)
    return counts


def balanced_accuracy(counts: np.ndarray) -> float:
    return float((counts.diagonal() / counts.sum(axis=1)).mean())


def shuffled(codes: np.ndarray, runs: np.ndarray, seed: int) -> np.ndarray:
    """The labels permuted within each run, so that differences between runs count as chance too."""
    generator, result = np.random.default_rng(seed), codes.copy()
    for run in np.unique(runs):
        result[runs == run] = generator.permutation(codes[runs == run])
    return result


def chance_limit(class_sizes: np.ndarray, alpha: float = ALPHA) -> float:
    """The balanced accuracy that guessing exceeds with probability `alpha` at most, by the binomial distribution."""
    trials = _effective_trials(class_sizes)
    return float(binom.ppf(1 - alpha, trials, 1 / len(class_sizes))) / trials


def binomial_p_value(accuracy: float, class_sizes: np.ndarray) -> float:
    trials = _effective_trials(class_sizes)
    return float(binom.sf(int(accuracy * trials + 1e-9) - 1, trials, 1 / len(class_sizes)))


def _effective_trials(class_sizes: np.ndarray) -> int:
    """The number of trials in equal classes at which balanced accuracy would vary as much as in these."""
    return int(len(class_sizes) ** 2 / (1 / class_sizes).sum() + 1e-9)
