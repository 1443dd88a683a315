"""How far LSL traffic may travel. liblsl reads its settings once per process, before its first use."""

import os
import sys
from pathlib import Path

REINSTALL = "Reinstall pylsl, or install liblsl and put its path in PYLSL_LIB."

_LOCALHOST = "127.0.0.1"
_QUIET = {"log": {"level": "-2"}}
_LOOPBACK = {
    "ports": {"IPv6": "disable"},
    "multicast": {
        "ResolveScope": "machine",
        "ListenAddress": _LOCALHOST,
        "MachineAddresses": f"{{{_LOCALHOST}}}",
        "Interfaces": f"{{{_LOCALHOST}}}",
    },
    "lab": {"KnownPeers": f"{{{_LOCALHOST}}}"},
}


def settings(*, network: bool) -> str:
    """Our own liblsl settings: this computer only or, with `network`, liblsl's default discovery."""
    sections = _QUIET if network else _LOOPBACK | _QUIET
    return "".join(
        f"[{section}]\n" + "".join(f"{key} = {value}\n" for key, value in entries.items())
        for section, entries in sections.items()
    )


def user_configuration() -> Path | None:
    """The user's own settings file, looked for where liblsl looks."""
    candidates = [Path("lsl_api.cfg"), Path.home() / "lsl_api" / "lsl_api.cfg"]
    if named := os.environ.get("LSLAPICFG"):
        candidates.insert(0, Path(named))
    if sys.platform != "win32":
        candidates.append(Path("/etc/lsl_api/lsl_api.cfg"))
    return next((path for path in candidates if path.is_file()), None)


def configuration(*, network: bool) -> str | None:
    """The settings to hand to liblsl, or None where it should read the user's own."""
    return None if user_configuration() else settings(network=network)


def confine(*, network: bool = False) -> None:
    """Apply the settings. Call this before anything else touches LSL."""
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:
        from runner.errors import RunError

        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise RunError(f"The LSL library would not load ({cause}). {REINSTALL}") from error

    if (content := configuration(network=network)) is not None:
        pylsl.set_config_content(content)
