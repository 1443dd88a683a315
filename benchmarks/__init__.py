"""Measurements of speed, memory and loss. Run them from the project's root: `python -m benchmarks`."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from runner.lsl import scope

if "LSLAPICFG" not in os.environ:  # Keep LSL on loopback, whatever this user's own settings say.
    _folder = tempfile.mkdtemp(prefix="nirscue-benchmarks-")
    atexit.register(shutil.rmtree, _folder, ignore_errors=True)
    (Path(_folder) / "lsl.cfg").write_text(scope.settings(network=False), encoding="utf-8")
    os.environ["LSLAPICFG"] = str(Path(_folder) / "lsl.cfg")
