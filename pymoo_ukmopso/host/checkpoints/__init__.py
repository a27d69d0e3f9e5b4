"""Pickling a run, and opening the pickles of earlier formats."""
