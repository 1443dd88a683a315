"""Heavy work between blocks, in a process of its own so that it never holds up acquisition."""

import multiprocessing
import os
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from typing import Any


def _start() -> None:
    """Yield to the engine and the window, and never outlive the engine."""
    if hasattr(os, "nice"):
        os.nice(10)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class SeparateWorker(Executor):
    """One process, which takes its jobs in order and is replaced if it dies."""

    def __init__(self) -> None:
        self._pool = self._new_pool()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        try:
            return self._pool.submit(fn, *args, **kwargs)
        except BrokenExecutor:
            self._pool = self._new_pool()
            return self._pool.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._pool.shutdown(wait, cancel_futures=cancel_futures)

    @staticmethod
    def _new_pool() -> Executor:
        return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=_start)


class InlineWorker(Executor):
    """Does the work at once, for a virtual clock that waits for it."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future
