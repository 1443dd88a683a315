"""Device profiles: what each vendor's LSL stream leaves unsaid."""

from runner.devices.catalogue import bundled_profiles, load_profile

__all__ = ["bundled_profiles", "load_profile"]
