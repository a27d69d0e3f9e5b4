import numpy as np
import pytest

from pymoo_ukmopso.indicators import Coverage, Diversity, MaximumSpread


def test_coverage_worked_by_hand():
    A, B = np.array([[1, 3], [3, 1]]), np.array([[1, 3], [2, 4], [2, 2], [4, 0]])
    assert Coverage(B)(A) == 0.5  # (1, 3) is equalled and (2, 4) dominated
    assert Coverage(A)(B) == 0.5
    assert Coverage(B)(B) == 1


@pytest.mark.parametrize(
    ("F", "spread"),
    [
        ([[-5, 99], [7, 0]], 1),
        ([[0, 30], [1, 15]], np.sqrt((0.5**2 + 0.75**2) / 2)),
        ([[3, 30], [4, 10]], np.sqrt(0.5)),
        ([[1, 20]], 0),
    ],
)
def test_maximum_spread_worked_by_hand(F, spread):
    assert MaximumSpread([[0, 30], [2, 10]])(F) == pytest.approx(spread)


def test_diversity_worked_by_hand():
    assert Diversity()([[0, 0], [0, 0], [9, 12]]) == pytest.approx((5 + 5 + 10) / 3)


def test_no_points_score_zero():
    assert Coverage([[1, 1]])(None) == MaximumSpread([[1, 1]])([]) == Diversity()(None) == 0


@pytest.mark.parametrize(
    ("F", "message"), [([[1, 2, 3]], "3 objectives, not 2"), ([[np.nan, 1]], "finite")]
)
def test_bad_points(F, message):
    with pytest.raises(ValueError, match=message):
        Coverage([[1, 1]])(F)
