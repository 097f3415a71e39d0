"""Writing a result's routes for other programs. docs/export.md describes each format."""

from utrp_mip.exporting.formats import export

__all__ = ["export"]
