"""The montages and recipes that ship with nirscue, listed without loading any."""

from pathlib import Path


def bundled(folder: str) -> dict[str, Path]:
    """The files in "montages" or "recipes", by name."""
    return {path.stem: path for path in sorted(Path(__file__).with_name(folder).glob("*.toml"))}
