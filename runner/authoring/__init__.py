"""Tools for authors: check, plan and preview."""
