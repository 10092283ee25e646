import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from analysis.measures.agreement import Confusion, confusion

LABEL = st.sampled_from([-1, 0, 1])


@given(st.lists(st.tuples(LABEL, LABEL), max_size=60))
def test_figures_equal_scikit_learns_on_the_epochs_that_both_assessed(pairs):
    both = np.array([(0, 0), (1, 0), *pairs], dtype=np.int8)
    found = confusion(*both.T)
    scored, answered = both[(both >= 0).all(axis=1)].T
    matrix = metrics.confusion_matrix(scored, answered)
    assert [[found.tn, found.fp], [found.fn, found.tp]] == matrix.tolist()
    assert found.mcc == pytest.approx(metrics.matthews_corrcoef(scored, answered))
    assert found.accuracy == pytest.approx(metrics.accuracy_score(scored, answered))
    recalls = metrics.recall_score(scored, answered, average=None)
    assert [found.specificity, found.sensitivity] == pytest.approx(recalls)


@pytest.mark.parametrize(
    ("counts", "reason"),
    [
        (Confusion(fp=2, tn=3), "no positive epoch"),
        (Confusion(tp=2, fn=3), "no negative epoch"),
        (Confusion(), "no epoch was assessed"),
    ],
)
def test_a_reference_with_one_class_has_no_mcc_and_says_why(counts, reason):
    assert counts.mcc is None
    assert reason in counts.why_no_mcc


def test_an_answer_with_one_class_scores_zero():
    assert (Confusion(tp=2, fp=3).mcc, Confusion(fn=2, tn=3).mcc) == (0, 0)


def test_a_figure_without_a_denominator_is_missing():
    assert (Confusion(tn=3).sensitivity, Confusion(tp=3).specificity) == (None, None)


def test_counts_add_up():
    assert Confusion(1, 2, 3, 4) + Confusion(10, 20, 30, 40) == Confusion(11, 22, 33, 44)
