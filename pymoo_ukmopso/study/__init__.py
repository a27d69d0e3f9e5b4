"""Comparing algorithms on equal budgets: tables, statistics and plots."""

from importlib.util import find_spec

if _missing := [name for name in ("joblib", "pandas", "tqdm") if find_spec(name) is None]:
    raise ImportError(
        f'studies need {", ".join(_missing)}: install the "study" extra of pymoo-ukmopso, '
        'as in pip install ".[study]" from its clone'
    )

from pymoo_ukmopso.study.comparison import compare, load
from pymoo_ukmopso.study.folder import StudyFolderError
from pymoo_ukmopso.study.results import Study
from pymoo_ukmopso.study.summary import Summary

__all__ = ["Study", "StudyFolderError", "Summary", "compare", "load"]
