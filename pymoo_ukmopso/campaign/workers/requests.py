"""Sending work to a process that can't import the problem's class, as from a notebook."""

import io
import pickle
import uuid
from functools import cached_property, partial
from itertools import count
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle
from pymoo.core.problem import Problem

from pymoo_ukmopso.campaign.workers import remote
from pymoo_ukmopso.core import values

cloudpickle.register_pickle_by_value(remote)
cloudpickle.register_pickle_by_value(values)


class _Pickler(cloudpickle.Pickler):
    """Notes the random generators that it meets, and the modules that may hold others."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.generators: list[Any] = []
        self.module_names: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        """Note the random generators and modules that pass, which a worker must reseed."""
        if remote.is_generator(value):
            self.generators.append(value)
        elif isinstance(value, FunctionType | type):
            self.module_names.add(value.__module__)
        elif isinstance(value, ModuleType):
            self.module_names.add(value.__name__)
        return super().reducer_override(value)


class PickledProblem:
    """A problem, which is pickled once at most. `n_earlier` evaluations came before this call."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.token = uuid.uuid4().hex
        self.n_earlier = 0
        self.request_numbers = count()

    @cached_property
    def stream(self) -> bytes:
        """Two pickles: the problem, and where its random generators are."""
        file = io.BytesIO()
        pickler = _Pickler(file)
        try:
            pickler.dump(self.problem)
        except Exception as error:
            raise TypeError(
                f"the problem can't be sent to another process ({error}): open files and "
                "connections inside _evaluate, or pass workers= a ThreadPoolExecutor"
            ) from error
        pickler.dump((pickler.generators, pickler.module_names))
        return file.getvalue()


class ByValue:
    """A function that any pickler sends as cloudpickle would."""

    def __init__(self, function: Any) -> None:
        self.function = function

    def __call__(self, *args: Any) -> Any:
        return self.function(*args)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (cloudpickle.dumps(self.function),)


class EvaluationRequest:
    """One evaluation. A thread calls it as it is, and a process gets it by value.

    As it begins, it creates the file `start_token`, or on Dask sends that text.
    """

    __name__ = "design"  # under which Dask learns how long these take

    def __init__(
        self, problem: PickledProblem, X: Any, folder: str = "", start_token: str | Path = ""
    ) -> None:
        self.problem = problem
        self.X = X
        self.folder = folder
        self.start_token = start_token
        self.serial = (problem.n_earlier, next(problem.request_numbers))

    def __call__(self) -> dict[str, Any]:
        return remote.evaluate(self.problem.problem, self.X, self.folder)

    def __reduce__(self) -> tuple[Any, ...]:
        call = partial(
            remote.evaluate_sent,
            token=self.problem.token,
            problem=self.problem.stream,
            X=cloudpickle.dumps(self.X),
            folder=self.folder,
            start_token=self.start_token,
            serial=self.serial,
        )
        return ByValue(call).__reduce__()
