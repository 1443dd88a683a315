"""Complete what is typed, from a list or from the disk."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress

from textual.suggester import Suggester

from runner.study.folders import typed_path


class Completion(Suggester):
    def __init__(self, names: Callable[[], Iterable[str]], *, paths: bool) -> None:
        super().__init__(use_cache=False, case_sensitive=True)
        self._names, self._paths = names, paths

    async def get_suggestion(self, value: str) -> str | None:
        named = next((name for name in self._names() if name.startswith(value)), None)
        if named or not self._paths:
            return named
        typed = value.removeprefix("replay:")
        folder, start = os.path.split(typed)
        with suppress(OSError, ValueError):
            for path in sorted(typed_path(folder).iterdir()) if start else ():
                if path.name.startswith(start):
                    return value + path.name.removeprefix(start) + os.sep * path.is_dir()
        return None
