"""Searches for good route sets. Users import `utrp_mip`."""
