"""What the moves of one generation work with: parents, leaders, models and operators."""
