"""The oximeter's signal without its dropouts."""

import numpy as np

from analysis.night import Samples

# Oximeters are not calibrated below 50%, and report a lost probe as 0, 127 or a negative value.
LOWEST_SPO2 = 50.0
HIGHEST_SPO2 = 100.5


def without_dropouts(spo2: Samples) -> Samples:
    """NaN in place of impossible values."""
    return np.where((spo2 >= LOWEST_SPO2) & (spo2 <= HIGHEST_SPO2), spo2, np.nan)
