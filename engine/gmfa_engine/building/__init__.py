"""From a file to a market. docs/development.md walks the way."""

from typing import TYPE_CHECKING

from gmfa_engine._lazy import lazy_names
from gmfa_engine.building.reports import BuildReport, SegmentsReport

if TYPE_CHECKING:
    from gmfa_engine.building.pipeline import build_market, build_segments
    from gmfa_engine.building.reading.rows.options import FORMS
    from gmfa_engine.building.reading.tables.loading import Source

__all__ = ["FORMS", "BuildReport", "SegmentsReport", "Source", "build_market", "build_segments"]

if not TYPE_CHECKING:
    __getattr__ = lazy_names(
        __name__,
        {
            "FORMS": "reading.rows.options",
            "Source": "reading.tables.loading",
            "build_market": "pipeline",
            "build_segments": "pipeline",
        },
    )
