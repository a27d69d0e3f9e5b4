"""Predictions from evaluated points: arrays in, arrays out."""
