import numpy as np
import pytest
from sklearn.covariance import ledoit_wolf
from sklearn.utils.estimator_checks import check_estimator

from analysis.decoding.evaluation import chance_limit, make_folds
from analysis.decoding.lda import ShrinkageLDA
from analysis.decoding.trials import Trial


def test_the_decoder_passes_the_checks_of_scikit_learn():
    assert "failed" not in {check["status"] for check in check_estimator(ShrinkageLDA(), on_skip=None)}


@pytest.mark.parametrize("width", [5, 60])
def test_the_decoder_agrees_with_its_definition(width):
    generator = np.random.default_rng(0)
    features, codes = generator.normal(size=(24, width)) + generator.normal(size=(24, 1)), np.arange(24) % 3
    scaled = (features - features.mean(axis=0)) / features.std(axis=0)
    means = np.array([scaled[codes == code].mean(axis=0) for code in range(3)])
    expected = means @ np.linalg.inv(ledoit_wolf(scaled - means[codes])[0]) / features.std(axis=0)
    assert ShrinkageLDA(1e-9).fit(features, codes).coef_ == pytest.approx(expected)


def test_the_chance_limit_is_the_published_one_and_rises_for_unequal_classes():
    assert chance_limit(np.array([35, 35]), alpha=0.001) == pytest.approx(0.6857, abs=1e-4)
    assert chance_limit(np.array([65, 5])) > chance_limit(np.array([35, 35]))


def test_training_trials_share_no_sample_with_test_trials():
    trials = [Trial("ab"[index % 2], 10 * index, 10 * index + 15, {}) for index in range(12)]
    train, test = make_folds(trials, np.zeros(12), groups=3)[0][1]
    assert (train.tolist(), test.tolist()) == ([0, 1, 2, 9, 10, 11], [4, 5, 6, 7])
