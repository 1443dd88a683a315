import numpy as np
import pytest
from scipy.stats import binomtest

from analysis.decoding import metrics
from analysis.decoding.confounds import confound_warnings


def test_the_chance_limit_is_the_published_one_and_rises_for_unequal_classes():
    assert metrics.chance_limit(np.array([35, 35]), alpha=0.001) == pytest.approx(0.6857, abs=1e-4)
    assert metrics.chance_limit(np.array([65, 5])) > metrics.chance_limit(np.array([35, 35]))


def test_the_interval_is_wilsons():
    expected = binomtest(45, 60).proportion_ci(method="wilson")
    assert metrics.confidence_interval(0.75, np.array([30, 30])) == pytest.approx(tuple(expected))


def test_no_information_is_transferred_at_or_below_chance():
    rates = [metrics.bits_per_trial(*case) for case in [(1, 4), (0.8, 2), (0.5, 2), (0, 2)]]
    assert rates == pytest.approx([2, 0.278, 0, 0], abs=1e-3)


def test_always_deciding_for_the_larger_class_is_chance():
    estimate = metrics.estimate_from_decisions("aaaaaaab", "aaaaaaaa", label="online", validation="", trial_seconds=30)
    assert (estimate.balanced_accuracy, estimate.bits_per_minute, estimate.confusion) == (0.5, 0, [[7, 0], [1, 0]])


@pytest.mark.parametrize(
    ("labels", "runs", "words"),
    [
        ("a" * 10 + "b" * 10, 1, "long stretches"),
        ("aaaaaabbbbbb", 1, "long stretches"),
        ("aaaaabbbbbba", 1, "long stretches"),
        ("aaabbb", 1, "long stretches"),
        ("ab" * 6, 1, "alternate strictly"),
        ("aaaaabbbbbabbab", 3, "with block"),
        ("ab" * 10, 1, "alternate strictly"),
        ("abc" * 8, 2, "alternate strictly"),
        ("aaab" * 9 + "abbb" * 9, 1, "earlier"),
        ("aaaabbbb", 2, "with block"),
    ],
)
def test_confounds_are_named(labels, runs, words):
    (warning,) = confound_warnings(list(labels), np.arange(len(labels)) * runs // len(labels))
    assert words in warning


@pytest.mark.parametrize(("classes", "each", "runs"), [(2, 10, 3), (11, 2, 3), (2, 35, 1), (2, 2, 1)])
def test_randomised_designs_raise_no_alarm(classes, each, runs):
    generator, block = np.random.default_rng(0), np.repeat(np.arange(classes), each)
    for _ in range(10):
        labels = np.concatenate([generator.permutation(block) for _ in range(runs)])
        assert not confound_warnings(labels, np.repeat(np.arange(runs), len(block)))
