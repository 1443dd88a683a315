"""Find out whether flips wait for the display, and at what rate."""

from collections.abc import Callable
from itertools import pairwise
from statistics import fmean, median

_FLIPS = 24
_RATES = (20, 520)


def measure_refresh_rate(
    flip: Callable[[], object], clock: Callable[[], float], sleep: Callable[[float], None]
) -> float | None:
    """Hz, or None without vsync.

    A software renderer can flip at a steady, plausible rate too. Only a display keeps that rate when each frame starts
    with a pause.
    """

    def intervals(pause: float) -> list[float]:
        times = []
        for _ in range(_FLIPS + 1):
            sleep(pause)
            flip()
            times.append(clock())
        return [later - earlier for earlier, later in pairwise(times)]

    period = median(intervals(0))
    if not 1 / _RATES[1] < period < 1 / _RATES[0]:
        return None
    steady = [interval for interval in intervals(0.4 * period) if abs(interval - period) < 0.1 * period]
    return 1 / fmean(steady) if len(steady) >= 0.7 * _FLIPS else None
