"""On PYTHONPATH, this has PsychoPy stamp every flip through `callOnFlip`, apart from anything that nirscue stamps."""

import json
import os
import sys
from importlib.machinery import PathFinder, SourceFileLoader
from pathlib import Path


class Stamping(SourceFileLoader):
    @classmethod
    def find_spec(cls, name, path, target=None):
        if name != "psychopy.visual.window":
            return None
        spec = PathFinder.find_spec(name, path, target)
        spec.loader = cls(name, spec.origin)
        return spec

    def exec_module(self, module):
        from pylsl import local_clock

        super().exec_module(module)
        flip, close, stamps = module.Window.flip, module.Window.close, []

        def stamped_flip(window, *arguments, **options):
            window.callOnFlip(lambda: stamps.append(local_clock()))
            return flip(window, *arguments, **options)

        def close_and_save(window):
            Path(os.environ["FLIP_LOG"]).write_text(json.dumps(stamps), encoding="utf-8")
            close(window)

        module.Window.flip, module.Window.close = stamped_flip, close_and_save


sys.meta_path.insert(0, Stamping)
