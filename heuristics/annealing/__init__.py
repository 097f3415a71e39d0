"""Simulated annealing, the default search."""
