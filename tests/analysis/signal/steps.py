"""Signal steps as a recipe gives them."""

from analysis.signal.settings import SignalSettings

CONVERT = {"kind": "beer_lambert"}
AVERAGE = {"kind": "common_average"}
CHEBYSHEV = {"kind": "chebyshev", "order": 3, "ripple": 0.1, "low_pass": 0.1}
BAND = {"kind": "butterworth", "order": 2, "high_pass": 0.001, "low_pass": 0.5}
WEYAND = {
    **CONVERT,
    "constants": [
        {"wavelength": 690, "hbo": 0.3123, "hbr": 2.1382, "pathlength_factor": 6.51},
        {"wavelength": 830, "hbo": 1.0507, "hbr": 0.7804, "pathlength_factor": 5.86},
    ],
}


def signal(*steps):
    return SignalSettings(step=steps)
