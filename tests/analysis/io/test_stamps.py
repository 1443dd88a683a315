import numpy as np
import pytest

from analysis.io.stamps import regularise

EVEN = 5000 + np.arange(1207) / 10


@pytest.mark.parametrize("burst", [1, 3, 10, 32])
def test_bursts_are_no_gaps_and_move_no_event(burst):
    arrival = 5000 + (np.arange(len(EVEN)) // burst * burst + burst - 1) / 10
    grid = regularise(arrival)
    assert (grid.gaps, grid.size) == ([], len(EVEN))
    assert grid.rate == pytest.approx(10, rel=0.002)
    assert grid.seconds(5060.0) == pytest.approx(60, abs=0.3)


def test_a_stall_that_catches_up_is_no_gap():
    stamps = EVEN.copy()
    stamps[300:380] = stamps[380]
    assert regularise(stamps).gaps == []


def test_lost_samples_leave_rows_of_nan():
    kept = np.delete(np.arange(len(EVEN)), np.r_[200:204, 500:800, 820:850])
    grid = regularise(EVEN[kept] + np.random.default_rng(0).normal(0, 0.005, len(kept)))
    assert np.array_equal(grid.rows, kept)
    assert np.array(grid.gaps) == pytest.approx(np.array([(20, 0.4), (50, 30), (82, 3)]), abs=0.02)
    assert np.isnan(grid.place(kept)).sum() == 334


def test_events_stay_beside_their_samples_when_the_rate_wanders():
    stamps = np.cumsum(0.1 + 0.005 * np.sin(np.arange(3000) / 300))
    grid = regularise(stamps)
    assert grid.seconds(stamps[[10, 900, 2500]]) * grid.rate == pytest.approx([10, 900, 2500])


@pytest.mark.parametrize("stamps", [[7.0], [7.0, 7.0], [7.0, 7.001]])
def test_too_few_samples_take_the_fallback_rate(stamps):
    grid = regularise(stamps, fallback_rate=8)
    assert (grid.rate, grid.size, grid.gaps) == (8, len(stamps), [])
