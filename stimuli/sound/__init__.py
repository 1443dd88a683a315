"""Make speech before a session and play it on time."""

__all__ = ["SoundError"]


class SoundError(Exception):
    """Something cannot be spoken or played. The message gives the cause and the remedy."""
