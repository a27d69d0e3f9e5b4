"""The replaceable parts of the algorithm."""
