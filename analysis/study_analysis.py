"""From a study on disk to its results and report."""

import math
import os
from collections.abc import Callable, Sequence
from itertools import groupby

from analysis.decoding.features import Window
from analysis.errors import InputError
from analysis.io.bids import RunFile, Study
from analysis.participant_analysis import NotDecodable, analyze_participant
from analysis.recipe import load_recipe
from analysis.report.page import reserve_report, write_report
from analysis.results import StudyResult


def analyze(
    study: Study | str | os.PathLike[str],
    *,
    recipe: str | os.PathLike[str] | None = None,
    classes: Sequence[str] | None = None,
    window: Sequence[float] | None = None,
    permutations: int | None = None,
    jobs: int = 1,
    progress: Callable[[int, int, str], None] | None = None,
) -> StudyResult:
    """Estimate each participant's accuracy, and write a new report under derivatives/nirscue/.

    `recipe` is a bundled name or a path; by default the one that the runs name, else "default". `window` is a start
    and an end in seconds from the task's onset. `progress` is called with participants done, their number, and a text.
    """
    study = study if isinstance(study, Study) else Study(study)
    span = _checked_window(window)
    if classes and not 2 <= len(classes) == len(set(classes)):
        raise InputError(f"--classes: {' '.join(classes)} cannot be told apart. Name two or more, each once.")
    if (permutations or 0) < 0 or jobs == 0:
        raise InputError("--permutations cannot be negative, nor --jobs 0. Give a positive number.")
    runs = [run for run in study.runs() if not run.metadata.get("Practice")]
    if not runs:
        raise InputError(
            f"{study.root}: there is no run to analyse (practice runs never are). "
            "Give the folder of a study in which a block was recorded, recovered or imported."
        )
    settings = load_recipe(recipe or _named_recipe(study, runs))
    permutations = settings.evaluation.permutations if permutations is None else permutations
    by_participant = {name: list(own) for name, own in groupby(runs, lambda run: run.participant)}
    tell = progress or (lambda done, total, text: None)
    results = []
    warnings: list[str] = []
    for done, (name, own) in enumerate(by_participant.items()):
        tell(done, len(by_participant), f"Decoding participant {name}")
        try:
            results.append(
                analyze_participant(
                    own, settings, classes=classes, window=span, permutations=permutations, jobs=jobs, warnings=warnings
                )
            )
        except NotDecodable as reason:
            warnings.append(f"sub-{name} cannot be decoded: {reason}")
    if not results:
        raise InputError("\n".join([f"{study.root}: no participant can be decoded.", *warnings]))
    tell(len(by_participant), len(by_participant), "Writing the report")
    try:
        report = reserve_report(study.root, settings.name)
        result = StudyResult(
            settings.name, study.origin or "real", tuple(results), tuple(warnings), permutations, report
        )
        write_report(result, settings, study.root.resolve().name)
    except OSError as error:
        raise InputError(
            f"{study.root}: the report cannot be written ({error.strerror}). Copy the study to a writable disk."
        ) from error
    return result


def _checked_window(window: Sequence[float] | None) -> Window | None:
    if window is None:
        return None
    if len(window) != 2 or not -math.inf < window[0] < window[1] < math.inf:
        raise InputError(
            f"--window: {' '.join(map(str, window))} is not a start and a later end. Give seconds, like 3 12."
        )
    return float(window[0]), float(window[1])


def _named_recipe(study: Study, runs: list[RunFile]) -> str:
    named = sorted({str(name) for run in runs if (name := run.metadata.get("Recipe"))})
    if len(named) > 1:
        raise InputError(
            f"{study.root}: its runs name different recipes ({', '.join(named)}). Choose one with --recipe."
        )
    return named[0] if named else "default"
