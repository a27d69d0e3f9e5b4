"""Stating a job in the user's own words."""
