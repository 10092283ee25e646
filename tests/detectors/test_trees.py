import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.ensemble import RandomForestClassifier

from analysis.detectors.trees import check_trees, pack_trees, positive_share


def trees(feature, value):
    return {"feature": np.array(feature, np.int16), "value": np.array(value, np.float32)}


@pytest.mark.parametrize("decimals", [0, 6])
def test_packed_trees_give_scikit_learns_probabilities_even_at_their_thresholds(decimals):
    random = np.random.default_rng(0)
    rows = random.normal(size=(300, 4)).round(decimals)
    labels = rows[:, 0] + random.normal(size=300) > 0
    forest = RandomForestClassifier(15, random_state=0).fit(rows, labels)
    thresholds = forest.estimators_[0].tree_.threshold
    asked = np.vstack([rows, random.normal(size=(200, 4)), random.choice(thresholds, (2000, 4))])
    expected = forest.predict_proba(asked)[:, 1]
    assert_allclose(positive_share(pack_trees(forest), asked), expected, atol=1e-6)


def test_a_row_with_a_missing_feature_gets_no_answer():
    stump_and_leaf = trees([0, -1, -1, -1], [2, 0, 1, 0.5])
    rows = np.array([[2, 0], [3, 0], [3, np.nan], [np.inf, 0]])
    assert_allclose(positive_share(stump_and_leaf, rows), [0.25, 0.75, np.nan, np.nan])


@pytest.mark.parametrize(
    ("feature", "value"),
    [
        ([], []),
        ([0], [1]),
        ([0, -1], [1, 1]),
        ([0, -1, -1], [1, 1]),
        ([2, -1, -1], [1, 0, 1]),
        ([-2, -1, -1], [1, 0, 1]),
        ([0, -1, -1], [1, 0, 2]),
        ([0, -1, -1], [np.nan, 0, 1]),
    ],
)
def test_malformed_trees_are_refused(feature, value):
    with pytest.raises(ValueError, match="its trees"):
        check_trees(trees(feature, value), 2)
