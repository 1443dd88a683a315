"""Find profiles. Listing them loads none."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from runner.devices.profile import Profile

GENERIC = "generic"
_FOLDER = Path(__file__).with_name("profiles")


def bundled_profiles() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_profile(name_or_path: str | os.PathLike[str]) -> "Profile":
    """The bundled profile of that name, or the one in that TOML file."""
    from analysis.errors import InputError, suggestion
    from runner.devices.profile import read_profile

    name, bundled = os.fspath(name_or_path), bundled_profiles()
    word = name.strip().lower()
    path = _FOLDER / f"{word}.toml" if word in bundled else Path(name).expanduser()
    if not path.is_file():
        raise InputError(f"{name}: there is no such profile file or bundled device. {suggestion(name, bundled)}")
    return read_profile(path)


def recognise(stream: str) -> "Profile":
    """The bundled profile that knows a stream of this name, else the generic one."""
    profiles = map(load_profile, bundled_profiles())
    return next((each for each in profiles if each.reads(stream) or each.refuses(stream)), load_profile(GENERIC))
