"""HDF5 as the programs that write SNIRF use it."""

import re
from typing import Any

import h5py
import numpy as np


def numbered(group: h5py.Group, stem: str) -> list[h5py.Group]:
    found = [(int(match[1] or 0), name) for name in group if (match := re.fullmatch(rf"{stem}(\d*)", name))]
    return [group[name] for _, name in sorted(found)]


def flat(group: h5py.Group, name: str) -> list[Any]:
    """A dataset as a flat list, since programs store scalars as arrays of every shape."""
    if name not in group or not group[name].size:
        return []
    values = np.ravel(group[name][()]).tolist()
    return [value.decode("utf-8", "replace").rstrip("\0") if isinstance(value, bytes) else value for value in values]


def scalar(group: h5py.Group, name: str) -> Any:
    return next(iter(flat(group, name)), None)
