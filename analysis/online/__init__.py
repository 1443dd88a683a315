"""Decoding as the samples arrive, with the same steps as offline."""
