"""What is feasible, how far off a design is, and how to get there."""
