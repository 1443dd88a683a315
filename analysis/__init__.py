"""Recordings, montages, file formats, signal, decoders, evaluation and reports."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis.errors import InputError
    from analysis.results import StudyResult
    from analysis.study_analysis import analyze

__all__ = ["InputError", "StudyResult", "analyze"]

_HOMES = {"InputError": "errors", "StudyResult": "results", "analyze": "study_analysis"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that commands which analyse nothing start quickly."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
