"""What a run knows: its variables, its budget, and the points that it has evaluated."""
