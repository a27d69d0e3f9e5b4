"""Pictures of the algorithm's steps, drawn by running the real parts."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.stats import qmc

from paper.watching import Crossing
from pymoo_ukmopso import UKMOPSO, PAMArchiveSurvival, UniformDesignCrossover, UniformDesignSampling
from pymoo_ukmopso.core.arrays import FloatArray, IntArray
from pymoo_ukmopso.core.clustering import Clusterer, Medoids
from pymoo_ukmopso.problems import get_problem
from pymoo_ukmopso.search.published import crossed_clusters
from pymoo_ukmopso.study.figures import GREY, PALETTE, grid, with_legend

_SQUARE = Problem(n_var=2, n_obj=2, xl=0.0, xu=1.0)
_ENDS = (-0.03, 1.03)
_VARIABLES = {"xlabel": "variable 1", "ylabel": "variable 2", "xlim": _ENDS, "ylim": _ENDS}
_OBJECTIVES = {"xlabel": "objective 1", "ylabel": "objective 2"}


def plot_samples(seed: int = 1) -> Figure:
    """Draw 124 random points, the paper's sample of as many, and the default's."""
    samples = {
        "random": np.random.default_rng(seed).random((124, 2)),
        "the paper's": UniformDesignSampling.paper(31, 4)(_SQUARE, 124, seed=seed).get("X"),
        "the default's": UniformDesignSampling()(_SQUARE, 124, seed=seed).get("X"),
    }
    titles = [f"{name}: discrepancy {qmc.discrepancy(X):.5f}" for name, X in samples.items()]
    figure, axes = grid(titles)
    for ax, X in zip(axes, samples.values(), strict=True):
        ax.scatter(*X.T, s=12, color=PALETTE[1])
        ax.set(**_VARIABLES)
    return figure


def plot_leaders(seed: int = 1) -> Figure:
    """Draw Algorithm C on a young swarm: the archive's clusters, and who follows whom."""
    preset = UKMOPSO.paper(40, k_min=4, k_max=4)
    algorithm = minimize(get_problem("fon"), preset, ("n_gen", 6), seed=seed).algorithm
    run, rng = algorithm.run_state, algorithm.random_state
    archive, particles = run.elite.front.F, run.swarm.positions.F
    leadership, learnt = algorithm.parts.leaders, algorithm.learnt
    clusters = leadership.split(archive, 0.0, rng, learnt.archive_medoids)
    leaders = leadership.choose(algorithm.run_state.swarm, clusters, 0.0, rng, learnt.swarm_medoids)
    titles = ["archive clusters and medoids (stars)", "particles (crosses) and whom they follow"]
    figure, (left, right) = grid(titles)
    for ax in (left, right):
        _draw_clusters(ax, archive, clusters.labels)
        ax.scatter(*clusters.medoids.T, marker="*", s=90, color="black")
        ax.set(xlim=(0, 1.04), ylim=(0, 1.04))
    colours = _colours(clusters.labels[leaders])
    right.scatter(*particles.T, marker="x", s=18, color=colours)
    for label, medoid in enumerate(clusters.medoids):
        if (is_follower := clusters.labels[leaders] == label).any():
            arrow = {"arrowstyle": "-|>", "color": "black", "shrinkB": 6}
            right.annotate("", medoid, particles[is_follower].mean(axis=0), arrowprops=arrow)
    return figure


def plot_children(seed: int = 1) -> Figure:
    """Draw the five children of one mating, with their value in each of eight variables."""
    parents = np.array([[3, 6, 4, 3, 7, 4, 6, 3], [6, 3, 7, 6, 4, 7, 3, 6]]) / 10
    problem, variables = Problem(n_var=8, n_obj=2, xl=0.0, xu=1.0), np.arange(1, 9)
    figure, axes = grid(["the paper's crossover", "the default's crossover"])
    kinds = (UniformDesignCrossover.paper(), UniformDesignCrossover())
    for ax, crossover in zip(axes, kinds, strict=True):
        children = crossover(problem, [Population.new(X=parents)], seed=seed).get("X")
        ax.bar(variables, np.ptp(parents, axis=0), 0.7, parents.min(axis=0), color="#E4E4E4")
        offsets = np.linspace(-0.24, 0.24, 5)
        for offset, child, colour in zip(offsets, children, PALETTE, strict=False):
            ax.plot(variables + offset, child, "o", color=colour, markersize=5)
        ax.set(xticks=variables, xlabel="variable", ylabel="value", ylim=(0, 1))
    looks = {f"child {i + 1}": {"color": PALETTE[i], "marker": "o"} for i in range(5)}
    return with_legend(figure, looks | {"between the parents": {"color": "#E4E4E4", "marker": "s"}})


def plot_survival(seed: int = 1) -> Figure:
    """Draw a front that is crowded at one end, and the 30 points that each survival keeps."""
    rng = np.random.default_rng(seed)
    t = np.concatenate([rng.random(50), rng.normal(0.25, 0.04, 100)]).clip(0, 1)
    pop = Population.new(F=np.column_stack([t**2, (1 - t) ** 2]))
    labels = Clusterer().split(pop.get("F"), 5, rng, Medoids()).labels
    figure, axes = grid(["before: 150 points", "the paper's survival", "the default's survival"])
    _draw_clusters(axes[0], pop.get("F"), labels)
    survivals = [PAMArchiveSurvival.paper(n_clusters=5), PAMArchiveSurvival(n_clusters=5)]
    for ax, survival in zip(axes[1:], survivals, strict=True):
        kept = survival.do(_SQUARE, pop, n_survive=30, return_indices=True, seed=seed)
        _draw_clusters(ax, pop.get("F")[kept], labels[kept])
        ax.set(xlim=axes[0].get_xlim(), ylim=axes[0].get_ylim())
    return figure


def plot_crossing(crossing: Crossing) -> Figure:
    """Draw the paper's Figure 7: the two crossed clusters, before and after."""
    stages = {"before": crossing.before, "after": crossing.after}
    titles = [
        "{} crossover: {} and {} points".format(k, *crossing.sizes(F)) for k, F in stages.items()
    ]
    figure, axes = grid(titles)
    colours = dict(zip(crossed_clusters(crossing.clusters), PALETTE[:2], strict=True))
    for ax, F in zip(axes, stages.values(), strict=True):
        ax.scatter(*F.T, s=14, color=[colours.get(label, GREY) for label in crossing.labels(F)])
        ax.set(**_OBJECTIVES)
    names = ("smallest cluster", "nearest to it", "other clusters")
    looks = zip(names, [*colours.values(), GREY], strict=True)
    return with_legend(figure, {name: {"color": colour, "marker": "o"} for name, colour in looks})


def _draw_clusters(ax: Any, F: FloatArray, labels: IntArray) -> None:
    ax.scatter(*F.T, s=22, color=_colours(labels))
    ax.set(**_OBJECTIVES)


def _colours(labels: IntArray) -> list[str]:
    return [PALETTE[label] for label in labels]
