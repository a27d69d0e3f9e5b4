"""Which candidates are worth an evaluation."""
