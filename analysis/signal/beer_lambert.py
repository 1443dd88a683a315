"""The modified Beer-Lambert law. Optical density is base 10, lengths are in cm, concentrations in micromolar."""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import distribution

import numpy as np
from scipy.io import loadmat

from analysis.errors import InputError


def extinction(wavelengths: Sequence[float]) -> np.ndarray:
    """Extinction of HbO and HbR (wavelengths x 2) per micromolar per cm, from Prahl's table."""
    table = _table()
    for wavelength in wavelengths:
        if not table[0, 0] <= wavelength <= table[-1, 0]:
            raise InputError(
                f"haemoglobin's extinction at {wavelength:g} nm is unknown. Check the montage's wavelengths."
            )
    return np.column_stack([np.interp(wavelengths, table[:, 0], table[:, column]) for column in (1, 2)]) * 1e-6


def unmixing(wavelengths: Sequence[float], distance: float, pathlength_factor: float) -> np.ndarray:
    """The matrix (2 x wavelengths) from a channel's optical densities to HbO and HbR, by least squares."""
    return np.linalg.pinv(extinction(wavelengths) * distance * pathlength_factor)


@cache
def _table() -> np.ndarray:
    """The copy that MNE ships, found without the cost of importing MNE."""
    return loadmat(str(distribution("mne").locate_file("mne/data/extinction_coef.mat")))["extinct_coef"]
