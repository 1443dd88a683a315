"""Shrinkage LDA for far fewer trials than features."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data


class ShrinkageLDA(ClassifierMixin, BaseEstimator):
    """LDA with equal priors on standardised features, and Ledoit-Wolf shrinkage of the pooled covariance.

    scikit-learn's own LDA shrinks each class apart, which leaves the covariance singular at two trials a class, and
    always solves in the space of features, which makes permutation tests slow.
    """

    def __init__(self, least_shrinkage: float = 0.1) -> None:
        self.least_shrinkage = least_shrinkage

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        features, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        self.coef_, self.intercept_ = discriminants(features, codes, self.least_shrinkage)
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        scores = validate_data(self, X, reset=False) @ self.coef_.T + self.intercept_
        return self.classes_[scores.argmax(axis=1)]


def discriminants(features: np.ndarray, codes: np.ndarray, least_shrinkage: float) -> tuple[np.ndarray, np.ndarray]:
    """Weights (classes x features) and intercepts, for class codes that count from 0 with none missing."""
    count, width = features.shape
    centre, spread = features.mean(axis=0), features.std(axis=0)
    spread[spread <= 1e-12 * np.abs(centre)] = 1.0
    scaled = (features - centre) / spread
    means = np.array([scaled[codes == code].mean(axis=0) for code in range(codes.max() + 1)])
    residuals = (scaled - means[codes]) / np.sqrt(count)
    gram = residuals @ residuals.T if count < width else residuals.T @ residuals
    level, power = max(np.trace(gram) / width, 1e-12), (gram**2).sum()
    noise = ((residuals**2).sum(axis=1) ** 2).sum() - power / count
    shrinkage = np.clip(noise / max(power - width * level**2, 1e-12), least_shrinkage, 1.0)
    ridge = shrinkage * level
    system = (1 - shrinkage) * gram + ridge * np.eye(len(gram))
    if count < width:  # Woodbury's identity
        weights = (means - (1 - shrinkage) * np.linalg.solve(system, residuals @ means.T).T @ residuals) / ridge
    else:
        weights = np.linalg.solve(system, means.T).T
    return weights / spread, -0.5 * (weights * means).sum(axis=1) - weights @ (centre / spread)
