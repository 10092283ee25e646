"""A strongly regularised logistic regression, as plain arrays."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from analysis.measures.labels import Labels
from analysis.night import Samples
from analysis.night.cache import Arrays

# On the mean loss. Neighbouring epochs repeat each other, so there is less evidence than it seems.
PENALTY = 0.1
# An artefact counts for no more than this many standard deviations.
FURTHEST_SD = 3.0

_LEAST_SCALE = 1e-6


def balancing_weights(labels: Labels, patients: Sequence[str]) -> Samples:
    """Both classes weigh the same in each patient, and patients the same as each other.

    So the fit learns what marks an event within a night, not what marks a severe patient.
    """
    _, patient = np.unique(patients, return_inverse=True)
    group = 2 * patient + labels
    weights = 1 / np.bincount(group)[group]
    balanced: Samples = weights / (2 * np.bincount(labels, weights)[labels])
    return balanced


def fit_linear(features: Samples, labels: Labels, weights: Samples) -> Arrays:
    # Imported here because it takes a second, and detecting does not need it.
    from sklearn.linear_model import LogisticRegression

    known = np.ma.masked_invalid(features)
    spread = known.std(axis=0).filled(0.0)
    arrays = {
        "centre": known.mean(axis=0).filled(0.0),
        "scale": np.where(spread > _LEAST_SCALE, spread, 1.0),
    }
    fitted = LogisticRegression(C=1 / PENALTY, solver="newton-cholesky")
    fitted.fit(_standardised(arrays, features), labels, sample_weight=weights)
    return arrays | {"weights": fitted.coef_[0].copy(), "bias": fitted.intercept_.copy()}


def check_linear(arrays: Arrays, feature_count: int) -> None:
    sizes = {"centre": feature_count, "scale": feature_count, "weights": feature_count, "bias": 1}
    for name, size in sizes.items():
        if (arrays[name].dtype, arrays[name].shape) != (np.float64, (size,)):
            raise ValueError("its weights do not match its features")
        if not np.isfinite(arrays[name]).all():
            raise ValueError("its weights are incomplete")
    if arrays["scale"].min() < _LEAST_SCALE:
        raise ValueError("its features have no scale")


def probability(arrays: Arrays, features: Samples) -> Samples:
    chance: Samples = expit(_standardised(arrays, features) @ arrays["weights"] + arrays["bias"])
    return chance


def _standardised(arrays: Arrays, features: Samples) -> Samples:
    """A missing feature counts as average."""
    scores = np.nan_to_num((features - arrays["centre"]) / arrays["scale"])
    clipped: Samples = np.clip(scores, -FURTHEST_SD, FURTHEST_SD)
    return clipped
