import os

os.environ.setdefault("MPLBACKEND", "Agg")
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # the tests already run in parallel
    os.environ.setdefault(name, "1")

import numpy as np  # noqa: E402
import pytest  # noqa: E402
from pymoo.util.remote import Remote  # noqa: E402
from support import PRESETS  # noqa: E402


@pytest.fixture(params=PRESETS)
def preset(request):
    return PRESETS[request.param]


@pytest.fixture(params=["default", "surrogate"])
def learner(request):
    """The presets that go beyond the paper."""
    return PRESETS[request.param]


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(autouse=True)
def no_downloads(monkeypatch):
    attempts = []
    monkeypatch.setattr(Remote, "load", lambda *args, **kwargs: attempts.append(args))
    yield
    assert not attempts


@pytest.fixture(autouse=True)
def own_working_folder(tmp_path_factory, monkeypatch):
    """A campaign that ends early leaves its journal there."""
    monkeypatch.chdir(tmp_path_factory.mktemp("work"))


def pytest_itemcollected(item):
    if item.path.parent.name == "campaign":
        item.add_marker("campaign")
