"""File formats: vendors' recordings in, BIDS and SNIRF in and out."""

from analysis.io.formats import read_recording

__all__ = ["read_recording"]
