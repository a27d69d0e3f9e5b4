"""Keeping slow and fragile simulations running, with tables in and out."""

from pymoo_ukmopso.core.checks import check_study_extra

check_study_extra(
    "campaigns", ("charset_normalizer", "cloudpickle", "joblib", "pandas", "psutil", "tqdm")
)

from pymoo_ukmopso.campaign.reading import read_table
from pymoo_ukmopso.campaign.running import run_campaign
from pymoo_ukmopso.campaign.suggesting import predict, suggest
from pymoo_ukmopso.tables.database import JournalError
from pymoo_ukmopso.tables.journal import read_journal

__all__ = ["JournalError", "predict", "read_journal", "read_table", "run_campaign", "suggest"]
