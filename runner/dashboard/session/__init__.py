"""A session from its preflight to its end."""

from runner.dashboard.session.screen import SessionScreen

__all__ = ["SessionScreen"]
