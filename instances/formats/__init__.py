"""Readers and writers for networks and route sets."""
