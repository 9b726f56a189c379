"""Reports: each one self-contained HTML file."""

from .overview import overview_report
from .run import run_report

__all__ = ["overview_report", "run_report"]
