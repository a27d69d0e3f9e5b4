"""What a run knows: its variables, and the points that it has evaluated."""
