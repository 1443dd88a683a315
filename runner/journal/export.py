"""Derive BIDS runs from a journal."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from analysis.io.bids import Study
from analysis.io.stamps import regularise
from analysis.recording import Event, Recording
from paradigms.timeline import NON_TASK_PREFIX, TASK_PHASE
from runner.journal.phases import PlayedPhase, played_phases
from runner.journal.places import study_of
from runner.journal.store import Journal, RunHeader


def export(path: Path, last_run: int | None = None) -> list[Path]:
    """Write each run of a journal, up to `last_run`, that the study does not have yet."""
    study = Study(study_of(path))
    written = []
    with Journal(path) as journal:
        participant, session = journal.header.participant, journal.header.timeline.session
        for run, header in journal.runs().items():
            if (last_run and run > last_run) or study.has_run(participant, session, header.task, header.number):
                continue
            if recording := _recording(journal, run, header):
                written.append(
                    study.write_run(
                        recording, participant=participant, session=session, task=header.task, run=header.number
                    )
                )
        _export_answers(journal, study)
    return written


def _export_answers(journal: Journal, study: Study) -> None:
    header = journal.header
    asks = {
        (phase.ask.questionnaire, phase.ask.item): phase.ask
        for phase in header.timeline.phases()
        if phase.ask and phase.ask.questionnaire
    }
    speeds = {run: each.layout.speed for run, each in journal.runs().items()}
    answers: dict[str, dict[str, str | float]] = defaultdict(dict)
    columns: dict[str, dict[str, Any]] = defaultdict(dict)
    for phase in played_phases(journal) if asks else ():
        if phase.item and phase.response is not None and phase.responded is not None:
            name, item = phase.item
            levels = {option.value: option.label or option.value for option in asks[name, item].options}
            seconds = round((phase.responded - phase.onset) * speeds[phase.run], 4)
            answers[name] |= {item: phase.response, f"{item}_response_time": seconds}
            columns[name][item] = {"Description": phase.prompt or item, "Levels": levels}
            columns[name][f"{item}_response_time"] = {"Description": f"Time taken to answer {item}.", "Units": "s"}
    for name, given in answers.items():
        study.add_answers(
            name, given, participant=header.participant, session=header.timeline.session, columns=columns[name]
        )


def _recording(journal: Journal, run: int, header: RunHeader) -> Recording | None:
    chunks = list(journal.chunks(run))
    if not chunks:
        return None
    layout, timeline = header.layout, journal.header.timeline
    times = np.concatenate([chunk.times for chunk in chunks])
    grid = regularise((times - times[0]) * layout.speed, fallback_rate=layout.rate)

    def seconds(time: float) -> float:
        return float(grid.seconds(np.array([(time - times[0]) * layout.speed]))[0])

    events = [_event(phase, seconds, layout.speed, times[-1]) for phase in played_phases(journal, run)]
    events += [Event.gap(onset, duration) for onset, duration in grid.gaps]
    block = timeline.blocks[header.block]
    metadata = {
        "Paradigm": timeline.paradigm,
        "Recipe": timeline.recipe,
        "Block": block.name,
        "Practice": block.practice,
        "Seed": timeline.seed,
        "Speed": layout.speed,
        "NominalSamplingFrequency": layout.rate,
    }
    return layout.recording(
        grid.place(np.concatenate([chunk.values for chunk in chunks])),
        rate=grid.rate,
        events=tuple(sorted(events, key=lambda event: event.onset)),
        metadata={key: value for key, value in metadata.items() if value is not None},
    )


def _event(phase: PlayedPhase, seconds: Callable[[float], float], speed: float, last_sample: float) -> Event:
    onset = seconds(phase.onset)
    end = max(phase.onset, last_sample) if phase.offset is None else phase.offset
    return Event(
        onset=onset,
        duration=(end - phase.onset) * speed,
        trial_type=phase.condition if phase.name == TASK_PHASE and phase.condition else NON_TASK_PREFIX + phase.name,
        phase=phase.name,
        trial=phase.trial,
        planned_onset=onset + (phase.planned - phase.onset) * speed,
        prompt=phase.prompt,
        response=phase.response,
        response_time=None if phase.responded is None else (phase.responded - phase.onset) * speed,
        status=phase.status,
        extra={"dropped_frames": phase.dropped_frames},
    )
