"""From one participant's runs to their accuracy."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from joblib import Parallel, delayed

from analysis.decoding import evaluation
from analysis.decoding.features import Window, default_window
from analysis.decoding.lda import ShrinkageLDA
from analysis.decoding.trials import Trial, cut_trials, task_events
from analysis.errors import InputError, suggestion
from analysis.io.bids import RunFile
from analysis.recipe import Recipe
from analysis.recording import Recording
from analysis.results import ParticipantResult

_FEWEST = 2  # trials of a class: one to train on and one to test


class NotDecodable(Exception):
    """This participant's trials do not allow an estimate. Other participants' may."""


def analyze_participant(
    runs: Sequence[RunFile],
    recipe: Recipe,
    *,
    classes: Sequence[str] | None,
    window: Window | None,
    permutations: int,
    jobs: int,
    warnings: list[str],
) -> ParticipantResult:
    """The participant's result. Whatever a reader of it should know is appended to `warnings`."""
    who = f"sub-{runs[0].participant}"
    recordings = _distinct_recordings(runs, warnings)
    names = _classes(list(recordings.values()), classes, who, warnings)
    window = window or _window(list(recordings.values()), names, recipe)
    trials: list[Trial] = []
    sizes = []
    for run, recording in recordings.items():
        try:
            found, notes = cut_trials(recording, recipe, names, window)
        except InputError as error:
            raise InputError(f"{run.path}: {error}") from None
        trials += found
        sizes.append(len(found))
        warnings += [f"{run.path.name}: {note}" for note in notes]
    counts = Counter(trial.label for trial in trials)
    if scarce := [name for name in names if counts[name] < _FEWEST]:
        raise NotDecodable(f"{scarce[0]!r} has fewer than {_FEWEST} usable trials. Record more, or change --window.")
    channels = [name for name in trials[0].features if all(name in trial.features for trial in trials)]
    if not channels:
        raise NotDecodable("no channel is usable in all runs. Check that they share a montage.")
    features = np.array([np.concatenate([trial.features[name] for name in channels]) for trial in trials])
    codes = np.array([names.index(trial.label) for trial in trials])
    run_of = np.repeat(np.arange(len(sizes)), sizes)
    folds, validation = evaluation.make_folds(trials, run_of, recipe.evaluation.groups)
    if any(len(set(codes[train])) < len(names) for train, _ in folds):
        raise NotDecodable("leaving trials out leaves a class with none to train on. Record more, in mixed order.")
    if len(tasks := sorted({run.task for run, size in zip(recordings, sizes, strict=True) if size})) > 1:
        warnings.append(f"{who}: trials of different tasks are pooled ({', '.join(tasks)}).")
    if len(codes) > 2 * len(names) and np.count_nonzero(np.diff(codes)) < max(len(names), len(set(run_of))):
        warnings.append(
            f"{who}: the classes came in blocks, so drift or a change between runs may pass for a response."
        )

    decoder = ShrinkageLDA(recipe.decoder.least_shrinkage)
    confusion = evaluation.confusion(decoder, features, codes, folds)
    accuracy, class_sizes = evaluation.balanced_accuracy(confusion), confusion.sum(axis=1)
    p_value = evaluation.binomial_p_value(accuracy, class_sizes)
    if permutations:
        null = Parallel(n_jobs=jobs)(
            delayed(evaluation.confusion)(decoder, features, evaluation.shuffled(codes, run_of, seed), folds)
            for seed in range(permutations)
        )
        as_good = sum(evaluation.balanced_accuracy(by_chance) >= accuracy - 1e-12 for by_chance in null)
        p_value = (1 + as_good) / (1 + permutations)
    return ParticipantResult(
        id=runs[0].participant,
        trials=len(trials),
        balanced_accuracy=accuracy,
        chance_limit=evaluation.chance_limit(class_sizes),
        p_value=p_value,
        classes=names,
        confusion=confusion.tolist(),
        window=list(window),
        channels=len(channels),
        validation=validation,
    )


def _distinct_recordings(runs: Sequence[RunFile], warnings: list[str]) -> dict[RunFile, Recording]:
    recordings: dict[RunFile, Recording] = {}
    seen: dict[tuple[str, tuple[int, ...]], RunFile] = {}
    for run in runs:
        recording = run.read()
        onsets = tuple(event.first_sample(recording.rate) for event in task_events(recording, None))
        if (twin := seen.setdefault((recording.digest(), onsets), run)) is run:
            recordings[run] = recording
        else:
            warnings.append(f"{run.path.name}: left out because it repeats {twin.path.name}.")
    return recordings


def _classes(recordings: list[Recording], wanted: Sequence[str] | None, who: str, warnings: list[str]) -> list[str]:
    counts = Counter(event.trial_type for recording in recordings for event in task_events(recording, None))
    if not counts:
        raise NotDecodable("there is no finished task phase. Record a block, or import the recording with --events.")
    for name in wanted or ():
        if name not in counts:
            raise NotDecodable(f"there is no trial of the class {name!r}. {suggestion(name, sorted(counts))}")
    names = list(wanted or sorted(name for name in counts if counts[name] >= _FEWEST))
    if not wanted and (rare := sorted(counts.keys() - names)):
        warnings.append(f"{who}: classes with a single trial are left out ({', '.join(rare)}).")
    if len(names) < 2:
        raise NotDecodable(f"two classes with at least {_FEWEST} trials each are needed. Record more trials.")
    return names


def _window(recordings: list[Recording], classes: list[str], recipe: Recipe) -> Window:
    by_run = [task_events(recording, None) for recording in recordings]
    durations = [event.duration for events in by_run for event in events if event.trial_type in classes]
    spacings = [b.onset - a.onset for events in by_run for a, b in pairwise(events) if a.trial_type in classes]
    return default_window(recipe.features, durations, spacings)
