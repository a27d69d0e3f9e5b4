"""A job with its simulation, as a pymoo problem."""
