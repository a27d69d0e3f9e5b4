"""What it is worth to state a job as a `Task`: known limits, conditions, catalogues and arrays."""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from pymoo.core.variable import Choice
from suite import arguments, medians, print_table, run_all

from pymoo_ukmopso import UKMOPSO, Task, vector
from pymoo_ukmopso.study import Study

SHARES = dict.fromkeys("abcdef", (0, 1))
SIZES = np.geomspace(1, 1000, 40).round(2).tolist()
LEVELS = np.random.default_rng(121).random((4, 12))


def blend(design):
    x = np.array([design[name] for name in SHARES])
    return {
        "cost": x @ [1, 2, 3, 4, 5, 6] + 3 * (x**2).sum(),
        "strength": np.sqrt(x + 0.01) @ [1, 3, 2, 5, 4, 7] + 8 * x[1] * x[4],
        "total": x.sum(),
        "binder": x[0] + x[2],
    }


def beam(design):
    x = np.array([design[name] for name in SHARES]) + 0.1
    taper = {f"taper{i}": x[i + 1] - x[i] for i in range(5)}
    return {"mass": x.sum(), "sag": np.log(np.arange(6, 0, -1) ** 2 @ x**-3), **taper}


def cooler(design):
    """Each kind of cooler has three settings of its own, and suits another part of the front."""
    rank = ["fins", "fan", "water"].index(kind := design["kind"])
    own = np.array([design[f"{kind}{i}"] for i in range(3)])
    waste, size = np.square(own - LEVELS[rank, :3]).sum(), design["size"]
    return {"cost": 0.6 * rank + size + waste, "heat": 2 - 0.6 * rank - np.sqrt(size) + waste}


def bowls(values):
    return {"near": np.square(values - 0.3).sum(), "far": np.square(values - 0.7).sum()}


def by_value(design):
    return bowls(np.log10([*design.values()]) / 3)


def by_position(design):
    return by_value({name: SIZES[index] for name, index in design.items()})


def by_fifth_position(design):
    return by_position({name: 5 * index for name, index in design.items()})


def by_label(design):
    return bowls(LEVELS[range(4), [int(label) for label in design.values()]])


def bar(area):
    """A hanging bar, whose every section carries a load and the weight of those below."""
    weights = np.cumsum(area[::-1])[::-1]
    stress = (np.linspace(60, 10, len(area)) + 0.1 * weights) / area
    along = np.interp(np.linspace(0, len(area) - 1, 50), range(len(area)), stress)
    return {"stretch": stress.mean(), "stress": stress, "along": along}


def bar_written_out(design):
    outputs = bar(np.array([*design.values()]))
    arrays = {name: outputs[name] for name in ("stress", "along")}
    return outputs | {f"{name}{i}": x for name, xs in arrays.items() for i, x in enumerate(xs)}


def shapes():
    """Return tasks in their own shape, each beside the same job in plain variables."""
    areas = {f"area{i}": (0.5, 12) for i in range(12)}
    names = {f"W{i}": SIZES[i] for i in np.random.default_rng(5).permutation(len(SIZES))}

    def as_vector(limit):
        goals = ["sum(area)", "stretch"]
        return Task(
            {"area": vector((0.5, 12), 12)}, minimize=goals, constraints=limit, simulate=bar
        )

    def written_out(name, n):
        goals, limits = ["+".join(areas), "stretch"], [f"{name}{i} <= 10" for i in range(n)]
        return Task(areas, minimize=goals, constraints=limits, simulate=bar_written_out)

    def by_name(design):
        return by_value({key: names[name] for key, name in design.items()})

    return {
        "A vector and an array of 12, beside both written out": (
            as_vector("stress <= 10"),
            written_out("stress", 12),
        ),
        "An array of 50, beside a limit for each": (
            as_vector("along <= 10"),
            written_out("along", 50),
        ),
        "Names with one property, beside the numbers": (
            sized(names, by_name),
            sized(SIZES, by_value),
        ),
        "Names with one property, beside the names alone": (
            sized(names, by_name),
            sized([*names], by_name),
        ),
    }


def sized(values, simulate, names="abcde"):
    return Task(dict.fromkeys(names, values), minimize=["near", "far"], simulate=simulate)


def pairs():
    """Return, for each feature, the task with it and the task without it."""
    mixing = {"minimize": "cost", "maximize": "strength", "simulate": blend}
    bending = {"minimize": ["mass", "sag"], "simulate": beam}
    kinds = ["fins", "fan", "water"]
    settings = {f"{kind}{i}": f"kind == '{kind}'" for kind in kinds for i in range(3)}
    coolers = {"kind": kinds, "size": (0, 1)} | dict.fromkeys(settings, (0, 1))
    cooling = {"minimize": ["cost", "heat"], "simulate": cooler}

    return {
        "Known limits on a blend": (
            Task(SHARES, constraints=["a + b + c + d + e + f <= 1", "a + c >= 0.3"], **mixing),
            Task(SHARES, constraints=["total <= 1", "binder >= 0.3"], **mixing),
        ),
        "Known limits on a tapering beam": (
            Task(SHARES, constraints="a >= b >= c >= d >= e >= f", **bending),
            Task(SHARES, constraints=[f"taper{i} <= 0" for i in range(5)], **bending),
        ),
        "`only_if` on a cooler": (
            Task(coolers, only_if=settings, **cooling),
            Task(coolers, **cooling),
        ),
        "A catalogue, beside its index": (sized(SIZES, by_value), sized(range(40), by_position)),
        "A short catalogue, beside its index": (
            sized(SIZES[::5], by_value),
            sized(range(8), by_fifth_position),
        ),
        "Numbers that are labels, beside texts": (
            sized(Choice(options=[*range(12)]), by_label, "abcd"),
            sized([str(label) for label in range(12)], by_label, "abcd"),
        ),
    }


def ratio(tasks, algorithm, n_eval, args, label):
    """Score the two tasks' runs against one reference, as if they were two algorithms."""
    runs = [
        replace(study.run(*key), problem="task", algorithm=name)
        for name, task in zip(("with", "without"), tasks, strict=True)
        for study in [run_all({"ours": (algorithm, n_eval)}, args, {f"{label} {name}": task})]
        for key in study.runs[["problem", "algorithm", "seed"]].itertuples(index=False)
    ]
    scores = medians(Study(runs, {"task": None}, "with")).iloc[0]
    return f"{(scores['with'] + 1e-12) / (scores['without'] + 1e-12):.2f}"  # both may be exact


def main():
    args = arguments(__doc__, seeds=10)
    runs = {
        "`surrogate()`, 60": (UKMOPSO.surrogate(), 60),
        "`UKMOPSO()`, 60": (UKMOPSO(), 60),
        "`UKMOPSO()`, 600": (UKMOPSO(), 600),
    }
    print_table(
        ["Feature", *runs],
        [
            [name, *(ratio(tasks, *run, args, f"{name} {key}") for key, run in runs.items())]
            for name, tasks in (pairs() | shapes()).items()
        ],
    )
    if shutil.which("ngspice"):
        circuit(args)


def circuit(args):
    from optuna_peer import Optuna

    sys.path.append(str(Path(__file__).parents[1] / "examples"))
    from filter import task

    args.jobs = 1  # a worker couldn't import the example
    entries = {"`surrogate()`": (UKMOPSO.surrogate(), 100), "TPE": (Optuna("TPESampler"), 100)}
    scores = medians(run_all(entries, args, {"filter": task})).iloc[0]
    print_table([*entries], [[f"{score:.2g}" for score in scores]])


if __name__ == "__main__":
    main()
