"""Tests over the participants of a study."""
