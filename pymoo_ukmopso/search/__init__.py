"""What happens in a generation. `loop.py` is the place to begin."""
