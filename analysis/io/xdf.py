"""Read the NIRS stream and the markers of an XDF file."""

from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from analysis.errors import InputError
from analysis.io.events import phase_of
from analysis.io.stamps import Grid, regularise
from analysis.montage import Montage
from analysis.recording import Event, Recording

_ECHO = 0.05  # seconds within which the same marker on another stream is the same event


def read_xdf(path: Path, montage: Montage | None) -> Recording:
    try:
        streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    except Exception as error:  # pyxdf raises whatever its parsing happens to hit
        raise InputError(f"{path}: not a readable XDF file ({error}). Copy it again from its source.") from error
    stream = _nirs_stream(streams, path)
    place, width = f"{path}, stream {_field(stream, 'name')}", stream["time_series"].shape[1]
    if montage is None:
        raise InputError(f"{place}: the cap behind its {width} columns is unknown. Give it with --montage.")
    columns = montage.columns()
    if width < len(columns):
        raise InputError(
            f"{place}: it has {width} columns, but the montage {montage.name} needs {len(columns)}. "
            "Give the montage that the recording was made with."
        )
    try:
        grid = regularise(stream["time_stamps"], fallback_rate=float(_field(stream, "nominal_srate") or 0))
    except ValueError as error:
        raise InputError(f"{place}: {error}. Check the program that sent the stream.") from None
    data = grid.place(stream["time_series"])
    events = [*_markers(streams, grid), *(Event.gap(*gap) for gap in grid.gaps)]
    return Recording(
        data[:, : len(columns)],
        grid.rate,
        "intensity",
        montage,
        columns,
        tuple(sorted(events, key=lambda event: event.onset)),
        aux={f"column_{index + 1}": data[:, index] for index in range(len(columns), width)},
    )


def _field(stream: dict[str, Any], name: str) -> str:
    return str((stream["info"].get(name) or [""])[0] or "")


def _nirs_stream(streams: list[dict[str, Any]], path: Path) -> dict[str, Any]:
    found = [
        stream
        for stream in streams
        if _field(stream, "type").lower() in ("nirs", "fnirs")
        and not _field(stream, "name").endswith("_STATS")
        and len(stream["time_stamps"])
    ]
    if len(found) != 1:
        listing = ", ".join(f"{_field(stream, 'name')} ({_field(stream, 'type')})" for stream in streams) or "none"
        raise InputError(
            f"{path}: {len(found)} streams of type NIRS hold samples; its streams are: {listing}. "
            "Give a file with exactly one."
        )
    return found[0]


def _markers(streams: list[dict[str, Any]], grid: Grid) -> list[Event]:
    """Programs often send each marker on several streams. Counting it twice would put a trial in training and test."""
    events: list[Event] = []
    for stream in streams:
        irregular_text = _field(stream, "channel_format") == "string" and not float(
            _field(stream, "nominal_srate") or 0
        )
        if not irregular_text and _field(stream, "type").lower() not in ("markers", "marker"):
            continue
        earlier = list(events)
        for onset, values in zip(grid.seconds(stream["time_stamps"]).tolist(), stream["time_series"], strict=True):
            name = f"{values[0]:.10g}" if isinstance(values[0], np.floating) else str(values[0]).strip()
            if name and not any(e.trial_type == name and abs(e.onset - onset) < _ECHO for e in earlier):
                events.append(Event(onset, 0.0, name, phase_of(name)))
    return events
