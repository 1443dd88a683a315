"""From a study on disk to its results and report."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

from analysis.decoding.assessment import assess_across
from analysis.decoding.dataset import NotDecodable
from analysis.errors import InputError
from analysis.features.settings import Window
from analysis.io.bids import RunFile, Study
from analysis.participant_analysis import Question, assess_within, participant_result
from analysis.participant_trials import dataset
from analysis.recipe import load_recipe, recipe_path
from analysis.report.page import reserve_report, write_report
from analysis.results import ParticipantResult, StudyResult
from analysis.statistics.group import group_statistics
from analysis.text import read_toml_text

Progress = Callable[[int, int, str], None]
_STEPS = 100  # for each participant


@dataclass
class _Meter:
    """Progress that never runs backwards. Places are counted in participants."""

    progress: Progress | None
    participants: int
    _done: int = 0

    def tell(self, place: float, text: str) -> None:
        self._done = max(self._done, round(place * _STEPS))
        if self.progress:
            self.progress(self._done, self.participants * _STEPS, text)

    def between(self, start: float, end: float, text: str) -> Callable[[int, int], None]:
        self.tell(start, text)
        return lambda done, total: self.tell(start + (end - start) * done / total, text)


def analyze(
    study: str | os.PathLike[str],
    *,
    recipe: str | os.PathLike[str] | None = None,
    classes: Sequence[str] | None = None,
    window: Sequence[float] | None = None,
    permutations: int | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> StudyResult:
    """Estimate each participant's accuracy, and write a new report under derivatives/nirscue/.

    `recipe` is a bundled name or a path; by default the one that the runs name, else "default". `window` is a start
    and an end in seconds from the task's onset. `progress` is called with the steps done, their number, and a text
    that stays the same while one participant is worked on.
    """
    folder = Study(study)
    if classes and not 2 <= len(classes) == len(set(classes)):
        raise InputError(f"--classes: {' '.join(classes)} cannot be told apart. Name two or more, each once.")
    if (permutations or 0) < 0 or jobs == 0:
        raise InputError("--permutations cannot be negative, nor --jobs 0. Give a positive number.")
    runs = analysed_runs(folder)
    path = recipe_path(recipe or named_recipe(folder, runs))
    question = Question(load_recipe(path), tuple(classes) if classes else None, checked_window(window), permutations)
    by_participant = {name: list(own) for name, own in groupby(runs, lambda run: run.participant)}
    recipe_text, meter = read_toml_text(path), _Meter(progress, len(by_participant))
    folder.participants(), folder.answers()  # a slip in these tables should not wait for the decoding to end
    warnings = [*_shared_recordings(runs), *_edited_paradigms(runs)]
    method = _across if question.recipe.across_participants else _within
    results = method(by_participant, question, jobs, meter, warnings)
    if not results:
        raise InputError("\n".join([f"{folder.root}: no participant can be decoded.", *warnings]))
    meter.tell(len(by_participant), "Writing the report")
    return _report(folder, question, recipe_text, results, warnings)


def analysed_runs(study: Study, participant: str | None = None) -> list[RunFile]:
    runs = [run for run in study.runs(participant) if not run.metadata.get("Practice")]
    if not runs:
        raise InputError(
            f"{study.root}: there is no run{f' of participant {participant}' if participant else ''} to analyse "
            "(practice runs never are). Name a study in which a block was recorded, recovered or imported."
        )
    return runs


def named_recipe(study: Study, runs: list[RunFile]) -> str:
    named = sorted({str(name) for run in runs if (name := run.metadata.get("Recipe"))})
    if len(named) > 1:
        raise InputError(
            f"{study.root}: its runs name different recipes ({', '.join(named)}). Choose one with --recipe."
        )
    return named[0] if named else "default"


def checked_window(window: Sequence[float] | None) -> Window | None:
    if window is None:
        return None
    if len(window) != 2 or not -math.inf < window[0] < window[1] < math.inf:
        raise InputError(
            f"--window: {' '.join(map(str, window))} is not a start and a later end. Give seconds, like 3 12."
        )
    return float(window[0]), float(window[1])


def _edited_paradigms(runs: list[RunFile]) -> list[str]:
    firsts: dict[str, dict[str, str]] = {}
    for run in runs:
        if digest := (sidecar := run.metadata).get("ParadigmDigest"):
            firsts.setdefault(sidecar["Paradigm"], {}).setdefault(digest, f"sub-{run.participant} ses-{run.session}")
    return [
        f"The paradigm {name} was edited during the study: {' and '.join(versions.values())} ran different texts."
        for name, versions in firsts.items()
        if len(versions) > 1
    ]


def _shared_recordings(runs: list[RunFile]) -> list[str]:
    holders: dict[str, set[str]] = {}
    for run in runs:
        if digest := run.metadata.get("SamplesDigest"):
            holders.setdefault(digest, set()).add(f"sub-{run.participant}")
    groups = {" and ".join(sorted(names)) for names in holders.values() if len(names) > 1}
    return [f"{names} hold the same recording, so their results are not independent." for names in sorted(groups)]


def _within(
    by_participant: dict[str, list[RunFile]], question: Question, jobs: int, meter: _Meter, warnings: list[str]
) -> list[ParticipantResult]:
    results, share = [], 0.6 if question.recipe.screening or question.recipe.beside else 1.0
    for done, (name, runs) in enumerate(by_participant.items()):
        text = f"Decoding participant {name}"
        try:
            decoding = meter.between(done, done + share, text)
            trials = question.trials(runs)
            assessment = assess_within(trials, question, jobs, decoding)
            beside = meter.between(done + share, done + 1, text)
            results.append(participant_result(runs, trials, assessment, question, beside))
        except NotDecodable as reason:
            warnings.append(f"sub-{name} cannot be decoded: {reason}")
    return results


def _across(
    by_participant: dict[str, list[RunFile]], question: Question, jobs: int, meter: _Meter, warnings: list[str]
) -> list[ParticipantResult]:
    loaded, recipe, third = {}, question.recipe, len(by_participant) / 3
    for done, (name, runs) in enumerate(by_participant.items()):
        meter.tell(done / 3, f"Reading participant {name}")
        try:
            loaded[name] = question.trials(runs)
        except NotDecodable as reason:
            warnings.append(f"sub-{name} cannot be decoded: {reason}")
    if len(loaded) < 2:
        warnings.append(
            f"The recipe {recipe.name} leaves one participant out at a time, so it needs at least two. "
            "Add participants, or use --recipe default."
        )
        return []
    try:
        assessments = assess_across(
            {name: dataset(trials.main) for name, trials in loaded.items()},
            decoder=recipe.decoder,
            evaluation=recipe.evaluation,
            permutations=question.shuffles,
            jobs=jobs,
            progress=meter.between(third, 2 * third, "Leaving out each participant"),
        )
    except NotDecodable as reason:
        warnings.append(f"The participants cannot be pooled: {reason}")
        return []
    results = []
    for done, (name, trials) in enumerate(loaded.items()):
        beside = meter.between(2 * third + done / 3, 2 * third + (done + 1) / 3, f"Decoding participant {name}")
        results.append(participant_result(by_participant[name], trials, assessments[name], question, beside))
    return results


def _report(
    study: Study, question: Question, recipe_text: str, results: list[ParticipantResult], warnings: list[str]
) -> StudyResult:
    recipe, covariates, answers = question.recipe, study.participants(), study.answers()
    cautions = [" ".join(recipe.caution.split())] if recipe.caution else []
    own = [f"sub-{result.id}: {warning}" for result in results for warning in result.warnings]
    statistics = group_statistics(results, recipe.statistics, covariates=covariates, answers=answers)
    try:
        result = StudyResult(
            recipe=recipe.name,
            origin=study.origin or "real",
            participants=tuple(results),
            warnings=(*cautions, *warnings, *own),
            statistics=statistics,
            report=reserve_report(study.root, recipe.name),
        )
        write_report(
            result,
            title=study.root.resolve().name,
            description=recipe.description,
            cautions=cautions,
            recipe_text=recipe_text,
            covariates=covariates,
            answers=answers,
        )
    except OSError as error:
        raise InputError(
            f"{study.root}: the report cannot be written ({error.strerror}). Copy the study to a writable disk."
        ) from error
    return result
