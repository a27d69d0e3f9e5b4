"""Ten rounds of four experiments in a pool of candidates, each of which has descriptors."""

import time
import tracemalloc

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from suite import arguments, print_table

from pymoo_ukmopso import Task
from pymoo_ukmopso.campaign import suggest


def pool_of(size, n_descriptors, seed):
    """The result is smooth in three descriptors. They all have different units."""
    rng = np.random.default_rng(seed)
    Z = rng.normal(size=(size, n_descriptors))
    a, b, c = (Z[:, :3] - rng.uniform(-1, 1, 3)).T
    pool = pd.DataFrame(Z * 10.0 ** rng.integers(-4, 5, n_descriptors)).rename(index="c{}".format)
    return pool, pd.Series(a**2 + (b - np.sin(a)) ** 2 + c**2 / 2, pool.index)


def best_rank(size, n_descriptors, seed, is_described):
    pool, miss = pool_of(size, n_descriptors, seed)
    task, sheet = Task({"pick": pool if is_described else pool.index}, minimize="miss"), None
    for _ in range(10):
        new = suggest(task, sheet, 4, seed=seed)
        sheet = pd.concat([sheet, new.assign(miss=miss[new.pick].to_numpy())], ignore_index=True)
    return miss.rank()[sheet.pick].min()


def cost_of_a_call(size):
    pool, miss = pool_of(size, 10, 1)
    sheet, start = miss[:40].rename_axis("pick").reset_index(name="miss"), time.perf_counter()
    suggest(Task({"pick": pool}, minimize="miss"), sheet, 4, seed=1)
    seconds = time.perf_counter() - start
    tracemalloc.start()
    suggest(Task({"pick": pool}, minimize="miss"), sheet, 4, seed=1)
    return [f"{size:,}", f"{seconds:.1f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}"]


if __name__ == "__main__":
    args, rows = arguments(__doc__, seeds=10), []
    for sizes in [(1_000, 3), (1_000, 10), (5_000, 6)]:
        row = [f"{n:,}" for n in sizes]
        for is_described in (True, False):
            jobs = (delayed(best_rank)(*sizes, seed, is_described) for seed in range(args.seeds))
            row.append(f"{np.less_equal(Parallel(args.jobs)(jobs), 5).sum()} of {args.seeds}")
        rows.append(row)
    print_table(["Candidates", "Descriptors", "Found one of the best five", "By name alone"], rows)
    print_table(["Candidates", "Seconds for a call", "MB"], [cost_of_a_call(100_000)])
