"""Arrays in, arrays out: the mathematics, free of pymoo."""
