"""How far a decoder's answers can be believed."""

from collections.abc import Sequence

import numpy as np

from analysis.results import Estimate

ALPHA = 0.01
"""Stricter than the usual 0.05, since a wrong answer is put into somebody's mouth."""


def beats_chance(calibration: Estimate) -> bool:
    return calibration.p_value <= ALPHA and calibration.balanced_accuracy > calibration.chance_limit


def pool(calibration: Estimate, decisions: Sequence[str]) -> tuple[str, float]:
    """The likeliest answer and its probability, from equal priors and independent decisions.

    A decision weighs by how often it was right in calibration. The classifier's own scores are not used: with few
    trials and many features they are far too sure.
    """
    counts = np.array(calibration.confusion, dtype=float) + 1
    likelihood = counts / counts.sum(axis=1, keepdims=True)
    support = likelihood[:, [calibration.classes.index(decision) for decision in decisions]].prod(axis=1)
    return calibration.classes[int(support.argmax())], float(support.max() / support.sum())
