"""What a run knows: its points, history, swarm and archives."""
