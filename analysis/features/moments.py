"""Discrete Chebyshev moments of the head map."""

import numpy as np

from analysis.errors import InputError
from analysis.signal.headmap import HeadMap, spans_an_area

_BLOCK = 64  # images at a time, which stay in the processor's cache
_NO_CONTRAST = 1e-12  # micromolar


def chebyshev_polynomials(size: int, order: int) -> np.ndarray:
    """The orthonormal polynomials of degree 0 to `order` on `size` points (size x degrees), positive at the end."""
    basis, triangle = np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, size), order))
    return np.asarray(basis * np.sign(np.diag(triangle)))


class Moments:
    """Moments (m across, n down) with m + n <= `order` of each image, scaled to 0-1 and zero outside the outline."""

    def __init__(self, places: np.ndarray, order: int) -> None:
        head = HeadMap(places) if spans_an_area(places) else None
        if head is None or min(head.shape) <= order:
            raise InputError(
                f"moment_slope needs a map, and so at least three good channels that are not in a line; these "
                f"{len(places)} give none. Use a recipe without it, such as default."
            )
        self.orders = [(m, n) for m in range(order + 1) for n in range(order + 1 - m)]
        down, across = (chebyshev_polynomials(size, order) for size in head.shape)
        basis = np.column_stack([np.outer(down[:, n], across[:, m])[head.mask] for m, n in self.orders])
        self._to_pixels = np.ascontiguousarray(head.weights.T)
        self._to_moments = self._to_pixels @ basis
        self._of_outline = basis.sum(axis=0)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Samples x channels to samples x moments."""
        low, high = np.empty((2, len(values), 1))
        for start in range(0, len(values), _BLOCK):
            block = slice(start, start + _BLOCK)
            images = values[block] @ self._to_pixels
            low[block, 0], high[block, 0] = images.min(axis=1), images.max(axis=1)
        contrast = np.where(high - low > _NO_CONTRAST, high - low, np.inf)
        return np.asarray((values @ self._to_moments - low * self._of_outline) / contrast)
