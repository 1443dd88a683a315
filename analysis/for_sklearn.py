"""A participant's trials and a recipe's decoder, in the shape that scikit-learn expects."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from sklearn.base import BaseEstimator

from analysis.decoding.dataset import NotDecodable
from analysis.decoding.decoder import make_decoder
from analysis.errors import InputError
from analysis.io.bids import Study
from analysis.participant_trials import sort_trials
from analysis.recipe import load_recipe
from analysis.study_analysis import analysed_runs, checked_window, named_recipe


@dataclass(frozen=True, eq=False)
class Trials:
    """Nothing in `X` was fitted or chosen with the labels."""

    X: np.ndarray
    """Trials x features."""
    y: np.ndarray
    groups: np.ndarray
    """Each trial's run. Neighbouring trials are correlated, so split by these."""
    feature_names: list[str]
    decoder: BaseEstimator = field(repr=False)
    """The recipe's selector and classifier for these features, not yet fitted."""


def load_trials(
    study: str | os.PathLike[str],
    participant: str,
    *,
    recipe: str | os.PathLike[str] | None = None,
    classes: Sequence[str] | None = None,
    window: Sequence[float] | None = None,
) -> Trials:
    """The trials that `analyze` would decode for this participant, given the same arguments."""
    folder = Study(study)
    runs = analysed_runs(folder, participant)
    settings = load_recipe(recipe or named_recipe(folder, runs))
    try:
        trials = sort_trials(runs, settings, classes, checked_window(window)).main
    except NotDecodable as reason:
        raise InputError(f"{folder.root}, participant {participant}: {reason}") from None
    names = [
        " ".join(filter(None, [c.set, c.statistic, c.chromophore, "{:g}-{:g}s".format(*c.window), c.channel]))
        for c in trials.columns
    ]
    decoder = make_decoder(settings.decoder, [column.set for column in trials.columns])
    return Trials(trials.features, trials.labels, trials.runs, names, decoder)
