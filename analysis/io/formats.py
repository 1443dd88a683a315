"""Open a recording in whichever format it is."""

import math
import os
from dataclasses import replace
from pathlib import Path

from analysis.errors import InputError
from analysis.montage import Montage, load_montage
from analysis.montage_file import DISTANCES
from analysis.recording import Recording

MontageLike = Montage | str | os.PathLike[str]


def read_recording(
    path: str | os.PathLike[str], *, montage: MontageLike | None = None, distance: float | None = None
) -> Recording:
    """Read SNIRF, a NIRx folder or XDF.

    `montage` describes an XDF stream's columns, or replaces the geometry in another file. `distance` (cm) replaces
    every channel's distance.
    """
    file = Path(path).expanduser()
    if not file.exists():
        raise InputError(f"{file}: there is no such file or folder. Check the path.")
    if distance is not None and not DISTANCES[0] <= distance <= DISTANCES[1]:
        raise InputError(f"--distance: {distance:g} is not from {DISTANCES[0]} to {DISTANCES[1]}. Give it in cm.")
    cap = montage if montage is None or isinstance(montage, Montage) else load_montage(montage)
    recording = _open(file, cap)
    if cap is not None and recording.montage is not cap:
        recording = _with_montage(recording, cap, file)
    if distance is not None:
        cap = recording.montage
        channels = tuple(replace(channel, distance=distance) for channel in cap.channels)
        if not all(math.dist(cap.sources[c.source], cap.detectors[c.detector]) > 0 for c in channels):
            cap = replace(Montage.from_distances(cap.name, channels, cap.wavelengths), rate=cap.rate, order=cap.order)
        recording = replace(recording, montage=replace(cap, channels=channels))
    return recording


def _open(file: Path, montage: Montage | None) -> Recording:
    suffix = file.suffix.lower()
    if file.is_dir() or suffix in (".hdr", ".wl1", ".wl2"):
        from analysis.io.mne_raw import read_nirx

        return read_nirx(file if file.is_dir() else file.parent)
    if suffix == ".snirf":
        from analysis.io.snirf_reader import read_snirf

        return read_snirf(file)
    if suffix in (".xdf", ".xdfz"):
        from analysis.io.xdf import read_xdf

        return read_xdf(file, montage)
    raise InputError(f"{file}: its format is unknown. Give a .snirf or .xdf file, or a NIRx folder.")


def _with_montage(recording: Recording, montage: Montage, file: Path) -> Recording:
    names = {channel.name for channel in montage.channels}
    for column in recording.columns:
        if column.channel not in names or column.wavelength not in (None, *montage.wavelengths):
            raise InputError(
                f"{file}: its column {column.channel} {column.chromophore or column.wavelength} is not in the montage "
                f"{montage.name}. Leave out --montage to use the file's own."
            )
    return replace(recording, montage=montage)
