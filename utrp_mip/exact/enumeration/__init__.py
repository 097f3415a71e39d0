"""Exact search without a solver: route sets are enumerated, and bounds skip nearly all of them."""
