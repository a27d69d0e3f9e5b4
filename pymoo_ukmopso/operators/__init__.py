"""The pymoo operators that we offer: sampling, crossover, mutation and survival."""
