"""The one signal path, for a stored run and for a live stream alike."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import butter, sosfilt

from analysis.errors import InputError
from analysis.montage import Column, Montage
from analysis.recipe import SignalSettings
from analysis.recording import Kind
from analysis.signal.beer_lambert import unmixing


class SignalPath:
    """Causal, and the same to the last bit however the samples are split into chunks.

    Each column is referred to its first usable sample. An unusable value (not finite, or an intensity that is not
    positive) is replaced by the column's last usable one. Gap rows, which are all NaN, bypass the filter and stay NaN.
    """

    def __init__(
        self, settings: SignalSettings, *, montage: Montage, columns: Sequence[Column], kind: Kind, rate: float
    ) -> None:
        self._kind = kind
        self._mixes: dict[str, tuple[list[int], np.ndarray]] = {}
        for channel in montage.channels:
            own = {c.chromophore or c.wavelength: i for i, c in enumerate(columns) if c.channel == channel.name}
            if kind == "haemoglobin" and len(own) == 2:
                self._mixes[channel.name] = [own["hbo"], own["hbr"]], np.eye(2)
            elif len(own) >= 2 and channel.distance > 0:
                wavelengths = [float(wavelength or 0) for wavelength in own]
                matrix = unmixing(wavelengths, channel.distance, settings.pathlength_factor)
                self._mixes[channel.name] = list(own.values()), matrix
        if not self._mixes:
            raise InputError("no channel has a distance and two wavelengths, or both HbO and HbR. Check the montage.")
        low, high = settings.band
        if low >= rate / 2:
            raise InputError(f"a rate of {rate:g} Hz is too low for a band from {low:g} Hz. Lower the recipe's band.")
        edges, shape = ((low, high), "bandpass") if high < rate / 2 else (low, "highpass")
        self._sections = butter(settings.order, edges, shape, fs=rate, output="sos")
        self._state = np.zeros((len(self._sections), 2, len(self._mixes), 2))
        self._first = np.full(len(columns), np.nan)
        self._last = np.full(len(columns), np.nan)

    @property
    def channels(self) -> list[str]:
        return list(self._mixes)

    def push(self, samples: np.ndarray) -> np.ndarray:
        """Samples x columns as sent, to samples x channels x (HbO, HbR) in micromolar."""
        samples = np.asarray(samples, dtype=np.float64)
        result = np.full((len(samples), len(self._mixes), 2), np.nan)
        present = ~np.isnan(samples).all(axis=1)
        if present.any():
            change = self._change(samples[present])
            # Summed term by term, since a matrix product rounds differently for different numbers of rows.
            mixed = [
                sum(change[:, [index]] * weights for index, weights in zip(indices, matrix.T, strict=True))
                for indices, matrix in self._mixes.values()
            ]
            result[present], self._state = sosfilt(self._sections, np.stack(mixed, axis=1), axis=0, zi=self._state)
        return result

    def _change(self, samples: np.ndarray) -> np.ndarray:
        good = usable(samples, self._kind)
        values = np.where(good, samples, np.nan)
        if self._kind == "intensity":
            values = -np.log10(values)
        every = np.arange(values.shape[1])
        self._first = np.where(np.isnan(self._first), values[good.argmax(axis=0), every], self._first)
        latest = np.maximum.accumulate(good * np.arange(1, len(values) + 1)[:, None], axis=0)
        held = np.vstack([self._last, values])[latest, every]
        self._last = held[-1]
        return np.nan_to_num(held - self._first)


def usable(samples: np.ndarray, kind: Kind) -> np.ndarray:
    """Which values can be measurements."""
    return np.isfinite(samples) & (samples > 0) if kind == "intensity" else np.isfinite(samples)
