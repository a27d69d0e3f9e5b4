"""Jobs made up at random, whose every answer is checked against plain Python."""

import base64
import json
import re

import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mixed import (
    MixedVariableDuplicateElimination,
    MixedVariableMating,
    MixedVariableSampling,
)
from pymoo.optimize import minimize
from support import campaign

from pymoo_ukmopso import UKMOPSO, Task, steps, vector
from pymoo_ukmopso.campaign import read_journal, read_table
from pymoo_ukmopso.report import shortlist, write_report

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations gave NaN")

GOALS = {
    "cost": lambda design, out: out["cost"],
    "grade": lambda design, out: out["grade"],
    "max(stress)": lambda design, out: out["stress"].max(),
    "sum(ribs) + gap": lambda design, out: design["ribs"].sum() + design["gap"],
}
WORDS = [("sound", "split"), ("none", "NA"), ("1", "007"), ("new", "failed"), ("no", "running")]


class Job:
    """It remembers each simulation in `seen`, as its design and its own copy of the outputs."""

    def __init__(self, seed, noise=0.0):
        self.rng = rng = np.random.default_rng(seed)
        self.noise = noise
        self.unit = 10.0 ** rng.integers(-8, 8)
        self.good, self.bad = WORDS[rng.integers(len(WORDS))]
        self.goals = rng.permutation(list(GOALS))[: rng.integers(1, 5)].tolist()
        self.n_minimized = rng.integers(len(self.goals) + 1)
        self.signs = np.where(np.arange(len(self.goals)) < self.n_minimized, 1, -1)
        self.limits = self.some_limits()
        self.seen = []
        self.buffer = np.zeros(2)

    def some_limits(self):
        most = float(self.rng.uniform(1.2, 2.5) * self.unit)
        limits = {
            f"stress <= {most!r}": lambda design, out: (out["stress"] <= most).all(),
            "flow == 1": lambda design, out: (out["flow"] == 1).all(),
            f"state == {self.good!r}": lambda design, out: out["state"] == self.good,
            "coat <= 0.5 * wall": lambda d, out: d.get("coat", 0) <= 0.5 * d["wall"],
            "holds == True": lambda design, out: out["holds"],
        }
        chosen = self.rng.permutation(list(limits))[: self.rng.integers(3)]
        return {str(text): limits[text] for text in chosen}

    @property
    def task(self):
        variables = {"wall": (1, 9), "gap": steps(0, 1, 0.25), "metal": ["tin", "None", "1.0"]}
        return Task(
            variables | {"coat": (0, 3), "ribs": vector(range(3), 2)},
            minimize=self.goals[: self.n_minimized],
            maximize=self.goals[self.n_minimized :],
            constraints=list(self.limits),
            only_if={"coat": "metal == 'tin'"},
            simulate=self.simulate,
        )

    def simulate(self, design):
        wall = design["wall"] / 9
        error = self.noise * self.rng.normal()
        self.buffer[:] = self.unit * (wall + design["gap"] * np.arange(2) + design["ribs"][0] / 4)
        outputs = {
            "cost": self.unit * ((wall - 0.4) ** 2 + design.get("coat", 1) / 3 + error),
            "grade": round(2 - wall - design["gap"], 1),
            "stress": self.buffer,
            "flow": design["ribs"] * 1.0,
            "state": self.bad if wall + design["gap"] > 1.4 else self.good,
            "holds": bool(wall < 0.75),
        }
        if wall > 0.92:
            return dict.fromkeys(outputs)
        self.seen.append((design, outputs | {"stress": self.buffer.copy()}))
        return outputs

    def earlier(self, n):
        """Return a table of simulations by a job that has the same outputs."""
        return campaign(self.task, UKMOPSO(n), n_eval=n, seed=99).table

    def front(self):
        """Return each unbeaten design's objectives, in the user's signs."""
        feasible = {
            key_of(design): [GOALS[goal](design, outputs) for goal in self.goals]
            for design, outputs in self.seen
            if all(holds(design, outputs) for holds in self.limits.values())
        }
        F = np.reshape([*feasible.values()], (-1, len(self.goals))) * self.signs
        slack = 1e-14 * abs(F)  # what only rounding parts is a tie
        is_beaten = [((F - slack <= f).all(axis=1) & (F + slack < f).any(axis=1)).any() for f in F]
        return {key: feasible[key] for key, no in zip(feasible, is_beaten, strict=True) if not no}


def key_of(design):
    ribs = design["ribs"] if "ribs" in design else (design["ribs[0]"], design["ribs[1]"])
    numbers = (design["wall"], design["gap"], design.get("coat"), *ribs)
    return (design["metal"], *("off" if pd.isna(x) else f"{x:.12g}" for x in numbers))


def keys(table):
    return [key_of(row) for _, row in table.iterrows()]


def page_front(source, folder, **options):
    """Return the numbers of the designs that a report draws as its front."""
    page = write_report(source, folder / "report.html", **options).read_text("utf-8")
    data = json.loads(re.search(r'type="application/json"[^>]*>(.*?)</script>', page, re.S)[1])
    numbers = data["numbers"].get("cells")
    if numbers is None:
        numbers = np.frombuffer(base64.b64decode(data["numbers"]["packed"]))
    return {number for number, kind in zip(numbers, data["kinds"], strict=True) if kind == 2}


def check_front(job, table):
    expected = job.front()
    assert set(keys(table)) == expected.keys()  # two designs may differ past a key's digits
    assert not table.duplicated(list(job.task.vars)).any()
    check_rows(job, table)


def check_shortlist(job, table):
    expected = job.front()
    assert set(keys(table)) <= expected.keys()
    assert bool(len(table)) == bool(expected)
    check_rows(job, table)
    if expected:
        bests = (np.array([*expected.values()]) * job.signs).min(axis=0)
        assert (table[job.goals] * job.signs).min().tolist() == pytest.approx(bests, rel=1e-12)


def check_rows(job, table):
    simulated = {key_of(design): (design, outputs) for design, outputs in job.seen}
    for key, (_, row) in zip(keys(table), table.iterrows(), strict=True):
        design, outputs = simulated[key]
        goals = [GOALS[goal](design, outputs) for goal in job.goals]
        assert row[job.goals].tolist() == pytest.approx(goals, rel=1e-12, abs=0)
        stress = row["stress"] if "stress" in row else row[["stress[0]", "stress[1]"]].tolist()
        assert stress == pytest.approx(outputs["stress"], rel=1e-12, abs=0)
        assert row["state"] in (outputs["state"], 1.0 if outputs["state"] == "1" else None)


def saved_tables(table, folder):
    table.to_csv(folder / "run.csv", index=False)
    table.to_excel(folder / "run.xlsx", index=False)
    return [table, folder / "run.csv", folder / "run.xlsx"]


def nsga2():
    duplicates = MixedVariableDuplicateElimination()
    mating = MixedVariableMating(eliminate_duplicates=duplicates)
    return NSGA2(
        15, sampling=MixedVariableSampling(), mating=mating, eliminate_duplicates=duplicates
    )


@pytest.mark.parametrize("seed", range(12))
def test_minimize_gives_the_true_front(seed, tmp_path):
    job = Job(seed)
    first = read_table(job.earlier(8), job.task) if seed % 3 == 1 else None
    algorithm = UKMOPSO(8, sampling=first, screening=False)
    res = minimize(job.task, algorithm, ("n_eval", 60), seed=seed)
    check_front(job, front := job.task.table(res))
    check_shortlist(job, short := shortlist(res))
    assert front.index.tolist() == list(range(len(front)))
    assert keys(front.loc[short.index]) == keys(short)
    if seed < 3:
        assert page_front(res, tmp_path) == set(front.index)

    job.limits = job.some_limits()
    check_front(job, job.task.table(res))
    check_shortlist(job, shortlist(res, problem=job.task))


@pytest.mark.parametrize("seed", range(20, 23))
def test_another_algorithm_with_its_history_gives_the_true_front(seed):
    job = Job(seed)
    res = minimize(job.task, nsga2(), ("n_gen", 4), seed=seed, save_history=True)
    check_front(job, job.task.table(res))
    check_shortlist(job, shortlist(res))


@pytest.mark.parametrize("seed", range(30, 42))
def test_a_campaign_its_journal_and_its_tables_give_the_true_front(seed, tmp_path):
    job = Job(seed)
    journal = tmp_path / "run.db"
    known = job.earlier(10) if seed % 2 else None
    for n_eval in (20, 40):  # the second call goes on under other limits
        job.limits = job.some_limits()
        algorithm = UKMOPSO(8, screening=False)
        res = campaign(job.task, algorithm, n_eval=n_eval, journal=journal, known=known)
        check_front(job, front := job.task.table(res))
        check_shortlist(job, short := shortlist(res))
        assert shortlist(journal).equals(short)
        assert read_journal(journal).equals(res.table)
        assert set(res.table.index[res.table.on_front]) == set(front.index) & set(res.table.index)
    if seed < 33:
        assert page_front(res, tmp_path) == page_front(journal, tmp_path) == set(front.index)

    job.limits = job.some_limits()
    check_shortlist(job, shortlist(journal, problem=job.task))
    for source in saved_tables(res.table, tmp_path) if known is None else ():
        check_shortlist(job, shortlist(source, problem=job.task))


@pytest.mark.parametrize("seed", range(50, 55))
def test_under_noise_every_source_gives_one_answer(seed, tmp_path):
    job = Job(seed, noise=0.05)
    job.goals = ["cost", "grade"]
    job.n_minimized = 1
    journal = tmp_path / "run.db"
    feasible = {"wall": 2, "gap": 0, "metal": "None", "ribs[0]": 1, "ribs[1]": 1}
    algorithm = UKMOPSO(10, sampling=[feasible], noisy=True, screening=False)
    res = campaign(job.task, algorithm, n_eval=110, journal=journal)
    front = job.task.table(res)
    short = shortlist(res)
    assert len(set(keys(front))) == len(front) > 0
    assert set(front.index) == set(res.table.index[res.table.on_front]) >= set(short.index)
    assert set(front.cost_estimate) == set(res.F[:, 0])
    assert set(front.cost) <= {outputs["cost"] for _, outputs in job.seen}
    assert (front.cost != front.cost_estimate).all()
    assert read_journal(journal).equals(res.table)
    assert shortlist(journal).equals(short)
    for source in saved_tables(res.table, tmp_path):
        again = shortlist(source, problem=job.task)
        assert again.index.tolist() == short.index.tolist()
        assert again.cost_estimate.tolist() == pytest.approx(short.cost_estimate.tolist(), rel=1e-3)
        assert list(again) == list(short)
