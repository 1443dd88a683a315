"""Permutation tests."""

from collections.abc import Callable

import numpy as np
from joblib import Parallel, delayed

Progress = Callable[[int, int], None]
"""Called with the steps done and their total."""
Statistic = Callable[[np.ndarray], np.ndarray]

_BATCHES = 20


def shuffled(codes: np.ndarray, runs: np.ndarray, seed: list[int]) -> np.ndarray:
    """The labels permuted within each run, so that differences between runs count as chance too."""
    generator, result = np.random.default_rng(seed), codes.copy()
    for run in np.unique(runs):
        result[runs == run] = generator.permutation(codes[runs == run])
    return result


def null_distribution(
    statistic: Statistic,
    codes: np.ndarray,
    runs: np.ndarray,
    *,
    permutations: int,
    seed: int,
    jobs: int,
    progress: Progress | None = None,
) -> np.ndarray:
    """The statistic of each permutation, along the first axis. Each has its own seed, so `jobs` changes nothing."""
    batches = [batch for batch in np.array_split(np.arange(permutations), _BATCHES) if len(batch)]
    work = (delayed(_batch)(statistic, codes, runs, seed, batch.tolist()) for batch in batches)
    null: list[np.ndarray] = []
    for values in Parallel(n_jobs=jobs, return_as="generator")(work):
        null += values
        if progress:
            progress(len(null), permutations)
    return np.array(null)


def _batch(statistic: Statistic, codes: np.ndarray, runs: np.ndarray, seed: int, batch: list[int]) -> list[np.ndarray]:
    return [statistic(shuffled(codes, runs, [seed, index, 1])) for index in batch]


def p_value(observed: float, null: np.ndarray) -> float:
    return float((1 + (null >= observed - 1e-12).sum()) / (1 + len(null)))
