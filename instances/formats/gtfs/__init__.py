"""Reading a GTFS feed as a network, with today's routes. docs/gtfs.md states each choice."""

from instances.formats.gtfs.files import is_feed
from instances.formats.gtfs.reading import read_feed

__all__ = ["is_feed", "read_feed"]
