"""Read continuous-wave SNIRF, as the specification has it and as programs really write it."""

import json
import math
import re
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from analysis.errors import InputError
from analysis.io.events import phase_of
from analysis.io.snirf_writer import CONTINUOUS_WAVE, OWN_TAG, PROCESSED
from analysis.io.stamps import Grid, regularise
from analysis.montage import Channel, Column, Montage, Position
from analysis.recording import Event, Kind, Recording

_CENTIMETRES = {"m": 100.0, "cm": 1.0, "mm": 0.1, "um": 1e-4}
_SECONDS = {"ms": 1e-3, "us": 1e-6}
_MICROMOLAR = {"m": 1e6, "mol/l": 1e6, "mm": 1e3, "mmol/l": 1e3, "um": 1.0, "umol/l": 1.0, "nm": 1e-3, "nmol/l": 1e-3}
_FIELDS = ("sourceIndex", "detectorIndex", "wavelengthIndex", "dataType", "dataTypeLabel", "dataUnit")


def read_snirf(path: Path) -> Recording:
    try:
        with h5py.File(path, "r") as file:
            return _read(_only(file, "nirs", path), path)
    except (OSError, KeyError, IndexError, ValueError, TypeError) as error:
        raise InputError(f"{path}: not a complete SNIRF file ({error}). Export it again from its source.") from error


def _read(nirs: h5py.Group, path: Path) -> Recording:
    tags, block = nirs["metaDataTags"], _only(nirs, "data", path)
    own = json.loads(_first(tags, OWN_TAG) or "{}")
    entries = _measurements(block)
    if "dataTimeSeries" not in block or not block["dataTimeSeries"].size:
        raise InputError(f"{path}, {block.name}: there are no samples. Export the recording with its data.")
    data = np.array(block["dataTimeSeries"], dtype=float)
    if data.shape[-1] != len(entries) == data.shape[0]:
        data = data.T
    kind, kept = _choose_kind(entries, path)
    data, entries = data.reshape(-1, len(entries))[:, kept], [entries[index] for index in kept]
    montage = Montage.from_dict(own["montage"]) if own else _montage(nirs, entries, path)
    columns = tuple(_column(entry, kind, montage) for entry in entries)
    if own:
        grid = Grid(own["rate"], np.arange(len(data)), np.arange(len(data)) / own["rate"])
        second, unit = 1.0, own["unit"]
    else:
        second = _SECONDS.get(_first(tags, "TimeUnit"), 1.0)
        grid = regularise(_times(block, len(data)) * second)
        unit = entries[0]["dataUnit"] or None if kind == "intensity" else None
        data = data * _scale(kind, entries[0]["dataUnit"], data)
    events = [*_stimuli(nirs, second, grid), *(Event.gap(*gap) for gap in grid.gaps)]
    return Recording(
        grid.place(data),
        grid.rate,
        kind,
        montage,
        columns,
        tuple(sorted(events, key=lambda event: event.onset)),
        aux=_aux(nirs, second, grid),
        origin=own.get("origin", "real"),
        unit=unit,
    )


def _numbered(group: h5py.Group, stem: str) -> list[h5py.Group]:
    found = [(int(match[1] or 0), name) for name in group if (match := re.fullmatch(rf"{stem}(\d*)", name))]
    return [group[name] for _, name in sorted(found)]


def _only(group: h5py.Group, stem: str, path: Path) -> h5py.Group:
    found = _numbered(group, stem)
    if len(found) != 1:
        raise InputError(f"{path}, {group.name}: there are {len(found)} {stem} groups. Export one recording per file.")
    return found[0]


def _values(group: h5py.Group, name: str) -> list[Any]:
    """A dataset as a flat list, since programs store scalars as arrays of every shape."""
    if name not in group or not group[name].size:
        return []
    values = np.ravel(group[name][()]).tolist()
    return [value.decode("utf-8", "replace").rstrip("\0") if isinstance(value, bytes) else value for value in values]


def _first(group: h5py.Group, name: str) -> Any:
    return next(iter(_values(group, name)), None)


def _measurements(block: h5py.Group) -> list[dict[str, Any]]:
    if "measurementLists" not in block:
        return [{name: _first(entry, name) for name in _FIELDS} for entry in _numbered(block, "measurementList")]
    lists = {name: _values(block["measurementLists"], name) for name in _FIELDS}
    return [{name: v[i] if v else None for name, v in lists.items()} for i in range(len(lists["sourceIndex"]))]


def _choose_kind(entries: list[dict[str, Any]], path: Path) -> tuple[Kind, list[int]]:
    """The least processed kind of data in the file, and its columns."""
    labels = [str(e["dataTypeLabel"]).lower() if e["dataType"] == PROCESSED else e["dataType"] for e in entries]
    kinds: dict[Kind, tuple[object, ...]] = {
        "intensity": (CONTINUOUS_WAVE,),
        "optical_density": ("dod",),
        "haemoglobin": ("hbo", "hbr"),
    }
    for kind, wanted in kinds.items():
        if kept := [index for index, label in enumerate(labels) if label in wanted]:
            return kind, kept
    raise InputError(
        f"{path}: its data type ({', '.join(sorted(set(map(str, labels))))}) is not continuous-wave; time-domain and "
        "frequency-domain data cannot be read. Export intensity, optical density or haemoglobin."
    )


def _scale(kind: Kind, unit: str | None, data: np.ndarray) -> float:
    """The factor to our units. Other programs' dOD is a natural logarithm, and their haemoglobin often has no unit."""
    if kind != "haemoglobin":
        return 1.0 if kind == "intensity" else 1 / math.log(10)
    stated = _MICROMOLAR.get(re.sub("[\u00b5\u03bc]", "u", unit or "").lower())
    return stated or (1e6 if np.abs(data[np.isfinite(data)]).mean() < 1e-3 else 1.0)


def _montage(nirs: h5py.Group, entries: list[dict[str, Any]], path: Path) -> Montage:
    probe = nirs["probe"]
    centimetre = _CENTIMETRES.get(_first(nirs["metaDataTags"], "LengthUnit"), 0.1)
    width = 3 if any(_values(probe, "sourcePos3D")) and any(_values(probe, "detectorPos3D")) else 2

    def optodes(role: str) -> dict[str, Position]:
        points = np.array(probe[f"{role}Pos{width}D"], dtype=float)
        if points.ndim == 2 and points.shape[1] not in (width, 3):
            points = points.T
        labels = _values(probe, f"{role}Labels")
        points = np.atleast_2d(points) * centimetre
        if not len(set(labels)) == len(labels) == len(points) or any(str(label).isdigit() for label in labels):
            labels = [f"{role[0].upper()}{number}" for number in range(1, len(points) + 1)]
        return {label: (x, y, z[0] if z else 0.0) for label, (x, y, *z) in zip(labels, points.tolist(), strict=True)}

    sources, detectors = optodes("source"), optodes("detector")
    pairs = dict.fromkeys((_at(sources, e["sourceIndex"]), _at(detectors, e["detectorIndex"])) for e in entries)
    channels = tuple(Channel(s, d, math.dist(sources[s], detectors[d])) for s, d in pairs)
    wavelengths = tuple(map(float, _values(probe, "wavelengths")))
    blocks = len(entries) > 1 and entries[0]["wavelengthIndex"] == entries[1]["wavelengthIndex"]
    return Montage(
        path.suffix[1:], sources, detectors, channels, wavelengths, order="blocks" if blocks else "interleaved"
    )


def _at(items: Any, number: float) -> Any:
    if number < 1:
        raise IndexError("indices must count from 1")
    return list(items)[int(number) - 1]


def _column(entry: dict[str, Any], kind: Kind, montage: Montage) -> Column:
    source, detector = _at(montage.sources, entry["sourceIndex"]), _at(montage.detectors, entry["detectorIndex"])
    if kind == "haemoglobin":
        return Column(source, detector, chromophore="hbo" if entry["dataTypeLabel"].lower() == "hbo" else "hbr")
    return Column(source, detector, _at(montage.wavelengths, entry["wavelengthIndex"]))


def _times(group: h5py.Group, count: int) -> np.ndarray:
    times = np.ravel(group["time"][()]).astype(float)
    if len(times) == 2 != count:
        return times[0] + times[1] * np.arange(count)
    if len(times) != count:
        raise ValueError(f"{group.name} has {len(times)} times for {count} samples")
    return times


def _stimuli(nirs: h5py.Group, second: float, grid: Grid) -> list[Event]:
    events = []
    for stimulus in _numbered(nirs, "stim"):
        if not _values(stimulus, "data"):
            continue
        name, rows = str(_first(stimulus, "name")), np.atleast_2d(np.array(stimulus["data"], dtype=float))
        for onset, duration, *_ in (rows.T if rows.shape[1] < 3 <= len(rows) else rows) * second:
            events.append(Event(float(grid.seconds(onset)), float(duration), name, phase_of(name)))
    return events


def _aux(nirs: h5py.Group, second: float, grid: Grid) -> dict[str, np.ndarray]:
    """Auxiliary series, interpolated where they have a time base of their own."""
    aux: dict[str, np.ndarray] = {}
    for group in _numbered(nirs, "aux"):
        if "dataTimeSeries" not in group or not group["dataTimeSeries"].size:
            continue
        table = np.array(group["dataTimeSeries"], dtype=float)
        table = table.reshape(-1, 1) if table.size == max(table.shape) and len(grid.rows) > 1 else table
        for index, values in enumerate(table.T, 1):
            if len(values) != len(grid.rows):
                values = np.interp(grid.taken, _times(group, len(values)) * second, values)
            name = f"{_first(group, 'name')}{f'_{index}' if table.shape[1] > 1 else ''}"
            aux[f"{name}_{len(aux) + 1}" if name in aux else name] = grid.place(values)
    return aux
