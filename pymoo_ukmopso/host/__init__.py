"""What pymoo expects of an algorithm: budgets, first samples, results and checkpoints."""
