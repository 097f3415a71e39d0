"""Results as HTML: a page that stands alone, and tables for notebooks."""

from utrp_mip.reporting.page import report
from utrp_mip.reporting.tables import html_table

__all__ = ["html_table", "report"]
