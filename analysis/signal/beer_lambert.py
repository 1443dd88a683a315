"""The modified Beer-Lambert law. Optical density is base 10, lengths are in cm, concentrations in micromolar."""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import distribution

import numpy as np
from scipy.io import loadmat

from analysis.errors import InputError
from analysis.signal.settings import BeerLambert


def extinction(wavelengths: Sequence[float]) -> np.ndarray:
    """Extinction of HbO and HbR (wavelengths x 2) per micromolar per cm, from Prahl's table."""
    table = _table()
    for wavelength in wavelengths:
        if not table[0, 0] <= wavelength <= table[-1, 0]:
            raise InputError(
                f"haemoglobin's extinction at {wavelength:g} nm is unknown. Check the montage's wavelengths."
            )
    return np.column_stack([np.interp(wavelengths, table[:, 0], table[:, column]) for column in (1, 2)]) * 1e-6


def absorption(step: BeerLambert, wavelengths: Sequence[float]) -> tuple[np.ndarray, str]:
    """Optical density per micromolar per cm of distance (wavelengths x 2), and in words whose constants gave it."""
    own = {round(row.wavelength): row for row in step.constants}
    listed = ", ".join(f"{wavelength:g}" for wavelength in wavelengths)
    if all(round(wavelength) in own for wavelength in wavelengths):
        rows = [own[round(wavelength)] for wavelength in wavelengths]
        scale = 1e-3 / np.log(10) if step.natural_log else 1e-3
        factors = ", ".join(f"{row.pathlength_factor:g}" for row in rows)
        matrix = np.array([[row.hbo * row.pathlength_factor, row.hbr * row.pathlength_factor] for row in rows])
        return matrix * scale, f"the recipe's extinction values and pathlength factors ({factors}) at {listed} nm"
    words = f"Prahl's extinction table at {listed} nm and a pathlength factor of {step.pathlength_factor:g}"
    if own:
        words += f", since the recipe's own constants are for {', '.join(map(str, own))} nm"
    return extinction(wavelengths) * step.pathlength_factor, words


@cache
def _table() -> np.ndarray:
    """The copy that MNE ships, found without the cost of importing MNE."""
    return loadmat(str(distribution("mne").locate_file("mne/data/extinction_coef.mat")))["extinct_coef"]
