from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from paper import check_claims, check_umoga_claims
from paper.tables import OURS, PROBLEMS, THINNED
from paper.watching import Crossing

from pymoo_ukmopso.core.clustering import Clusters

ALGORITHMS = [OURS, "NSGA-II", "UMOGA", THINNED]
LEVEL, COVERED = (0.3, 0.3), (1, 0)


@pytest.fixture
def tables():
    """What the paper reports, with numbers of our own where it gives none."""
    over_umoga = [(0.768, 0.01), (0.929, 0.01), *[LEVEL] * 4, COVERED, COVERED]
    return {
        "NSGA-II": pd.DataFrame([LEVEL] * 2 + [COVERED] * 4 + [LEVEL] * 2, PROBLEMS),
        "UMOGA": pd.DataFrame(over_umoga, PROBLEMS),
        THINNED: pd.DataFrame(over_umoga, PROBLEMS),
        "igd": pd.DataFrame([[1.0, 3, 2, 2]] * 8, PROBLEMS, ALGORITHMS),
        "spread": pd.DataFrame(1.0, PROBLEMS, ALGORITHMS).assign(
            **{"NSGA-II": [1, 1, 0.8, 0.6, 0.9, 0.9, 1 - 1e-9, 1]}
        ),
    }


def verdicts(check, tables):
    condition = SimpleNamespace(
        coverage=tables.get,
        igd=lambda: tables["igd"],
        spread=lambda: tables["spread"],
        spacing=lambda: tables["igd"][:6],
        crossings=[SimpleNamespace(narrowing=1)],
        diversity_changes=[0.1],
    )
    return check({"only": condition})["only"]


def test_the_papers_own_results_meet_every_claim(tables):
    found = [*verdicts(check_claims, tables), *verdicts(check_umoga_claims, tables)]
    others = [verdict for verdict in found if not verdict.startswith("holds")]
    assert others == ["UMOGA's is smaller on 8 of 8"] * 2
    assert "holds: lower on 4 of 8, by 0.10 on average, most on ZDT2" in found


def test_a_verdict_names_the_problems_that_miss(tables):
    tables["NSGA-II"].loc["ZDT6"] = [1, 0.1]
    tables["NSGA-II"].loc["KUR"] = [0, 1]
    assert verdicts(check_claims, tables).iloc[0] == "in part: on 6 of 8, but not KUR, ZDT6"


def test_a_wider_spread_for_nsga2_fails_the_claim(tables):
    tables["spread"][OURS] = 0.5
    assert list(verdicts(check_claims, tables).iloc[1:3]) == [
        "fails on all 8",
        "fails: lower on 0 of 8, and no lower on average",
    ]


def test_umogas_whole_and_thinned_lists_are_judged_apart(tables):
    tables["igd"]["UMOGA"] = 0.5
    found = verdicts(check_umoga_claims, tables)["It has the smallest IGD (Table 4)"]
    assert found.to_dict() == {"whole": "fails on all 8", "thinned": "holds on all 8"}


def test_a_crossing_counts_the_smallest_cluster_and_its_neighbour():
    medoids = np.array([[0.0, 9], [2, 7], [9, 0]])
    before, after = medoids.repeat([1, 4, 9], axis=0), medoids.repeat([3, 4, 20], axis=0)
    clusters = Clusters(
        labels=np.repeat([0, 1, 2], [1, 4, 9]), medoids=medoids, sizes=np.array([1, 4, 9])
    )
    assert Crossing(before, after, clusters).narrowing == 2
