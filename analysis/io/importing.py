"""Bring recordings made elsewhere into a study."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.errors import InputError
from analysis.io.bids import Study, label
from analysis.io.events import read_user_events
from analysis.io.formats import MontageLike, read_recording
from analysis.montage_file import DISTANCES
from analysis.recording import Recording

PathLike = str | os.PathLike[str]


def import_recordings(
    files: Sequence[PathLike],
    *,
    study: Study | PathLike,
    participant: str,
    task: str,
    session: int = 1,
    events: Sequence[PathLike] = (),
    montage: MontageLike | None = None,
    distance: float | None = None,
) -> list[Path]:
    """Add one run per file, and return their SNIRF files. Everything is read and checked before anything is written.

    `events` holds one table per file; a table takes the place of the file's own markers.
    """
    target = study if isinstance(study, Study) else Study(study)
    participant, task = label(participant, "participant"), label(task, "task")
    if events and len(events) != len(files):
        raise InputError(
            f"--events: {len(events)} tables for {len(files)} recordings. Give one each, in the same order."
        )
    seen = {run.metadata.get("SamplesDigest"): run.path for run in target.runs(participant) if run.task == task}
    recordings = []
    for index, file in enumerate(files):
        recording = read_recording(file, montage=montage, distance=distance)
        _check_distances(recording, file)
        if events:
            recording = _with_events(recording, Path(events[index]))
        if (digest := recording.digest()) in seen:
            raise InputError(
                f"{file}: it has the same samples as {seen[digest]}, and a run held twice inflates accuracy. "
                "Import it once."
            )
        seen[digest] = Path(file)
        recordings.append(replace(recording, metadata={**recording.metadata, "SamplesDigest": digest}))
    if len({recording.origin == "real" for recording in recordings}) > 1:
        raise InputError(
            f"{target.root}: only some of these recordings are real. Import the others into another study."
        )
    return [target.write_run(r, participant=participant, session=session, task=task) for r in recordings]


def _check_distances(recording: Recording, file: PathLike) -> None:
    typical = float(np.median([channel.distance for channel in recording.montage.channels]))
    if recording.kind != "haemoglobin" and not DISTANCES[0] <= typical <= DISTANCES[1]:
        raise InputError(
            f"{file}: its optodes are typically {typical:.3g} cm apart, so their positions or unit are wrong. "
            "Give --distance or --montage."
        )


def _with_events(recording: Recording, table: Path) -> Recording:
    events = read_user_events(table)
    for event in events:
        if event.phase == "task" and not 0 <= event.onset < recording.duration:
            raise InputError(
                f"{table}: the onset {event.onset:g} lies outside the recording's {recording.duration:.1f} s. "
                "Give onsets in seconds from the first sample."
            )
    return replace(recording, events=(*events, *(e for e in recording.events if e.phase in ("gap", "annotation"))))
