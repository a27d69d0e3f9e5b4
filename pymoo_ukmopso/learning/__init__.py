"""What a run has learnt from its results: models, estimates, scales and the moves' success."""
