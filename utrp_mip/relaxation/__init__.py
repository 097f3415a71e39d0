"""Relaxations: lower bounds, and fractional routes to draw seeds from. See docs/bounds.md."""
