"""Showing what a run found, in one file."""

from pymoo_ukmopso.core.checks import check_study_extra

check_study_extra("reports", ("charset_normalizer", "jinja2", "pandas"))

from pymoo_ukmopso.report.choosing import shortlist
from pymoo_ukmopso.report.page import write_report

__all__ = ["shortlist", "write_report"]
