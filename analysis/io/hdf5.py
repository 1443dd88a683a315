"""HDF5 as the programs that write SNIRF use it."""

import re
from typing import Any

import h5py
import numpy as np
from h5py import h5d, h5s, h5t


def numbered(group: h5py.Group, stem: str) -> list[h5py.Group]:
    found = [(int(match[1] or 0), name) for name in group if (match := re.fullmatch(rf"{stem}(\d*)", name))]
    return [group[name] for _, name in sorted(found)]


def flat(group: h5py.Group, name: str) -> list[Any]:
    """A dataset as a flat list, since programs store scalars as arrays of every shape.

    A file has several for each column, and h5py's high-level calls would take most of the time of reading it.
    """
    if not group.id.links.exists(name.encode()):
        return []
    dataset = h5d.open(group.id, name.encode())
    if not (size := dataset.get_space().get_simple_extent_npoints()):
        return []
    kind = dataset.dtype
    array = np.zeros(size, kind)
    dataset.read(h5s.ALL, h5s.ALL, array, h5t.py_create(kind))
    values = array.ravel().tolist()
    return [value.decode("utf-8", "replace").rstrip("\0") if isinstance(value, bytes) else value for value in values]


def scalar(group: h5py.Group, name: str) -> Any:
    return next(iter(flat(group, name)), None)
