"""Store checkpoints and a study in today's formats, unless those are here already."""

import gzip
import pickle
from pathlib import Path

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.problems import get_problem

from pymoo_ukmopso import UKMOPSO, UMOGA
from pymoo_ukmopso.problems import FON
from pymoo_ukmopso.state import checkpoint
from pymoo_ukmopso.study import compare, folder

HERE = Path(__file__).parent
ALGORITHMS = {
    "default": UKMOPSO(12),
    "paper": UKMOPSO.paper(12, n_subspaces=2),
    "surrogate": UKMOPSO.surrogate(12),
    "umoga": UMOGA(12, sampling=UKMOPSO().sampling),
}

if __name__ == "__main__":
    for name, algorithm in ALGORITHMS.items():
        algorithm.setup(FON(), termination=("n_eval", 600), seed=1)
        for _ in range(3):
            algorithm.next()
        if not (path := HERE / f"checkpoint-{checkpoint.FORMAT}-{name}.pkl.gz").exists():
            path.write_bytes(gzip.compress(pickle.dumps(algorithm), mtime=0))
    if not (path := HERE / f"study-{folder.FORMAT}").exists():
        problems = {name: get_problem(name) for name in ("bnh", "carside")}
        compare(problems, [UKMOPSO(20), NSGA2(100)], n_eval=40, seeds=2, folder=path)
