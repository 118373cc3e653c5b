"""The HTML report, and the pictures of experiments."""

from depotlab.reporting.page import report

__all__ = ["report"]
