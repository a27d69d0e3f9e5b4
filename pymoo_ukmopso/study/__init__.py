"""Comparing algorithms on equal budgets: tables, statistics and plots."""

from pymoo_ukmopso.core.checks import check_study_extra

check_study_extra("studies", ("joblib", "pandas", "tqdm"))

from pymoo_ukmopso.study.comparison import compare, load
from pymoo_ukmopso.study.folder import StudyFolderError
from pymoo_ukmopso.study.results import Study
from pymoo_ukmopso.study.summary import Summary

__all__ = ["Study", "StudyFolderError", "Summary", "compare", "load"]
