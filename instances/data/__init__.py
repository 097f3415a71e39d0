"""The bundled networks, by name."""

from collections.abc import Callable

from instances.data.mandl import mandl
from instances.network import Instance

BUNDLED: dict[str, Callable[[], Instance]] = {"mandl": mandl}
