"""A screen's work in the background."""

from collections.abc import Awaitable, Callable
from functools import wraps
from typing import Any

from textual import work
from textual.css.query import NoMatches
from textual.widget import Widget

_Method = Callable[..., Awaitable[None]]


def background(*, group: str = "default", exclusive: bool = False) -> Callable[[_Method], Callable[..., Any]]:
    """Textual's `work`, which removes a closing screen's widgets before it cancels that screen's workers."""

    def decorate(method: _Method) -> Callable[..., Any]:
        @work(group=group, exclusive=exclusive)
        @wraps(method)
        async def guarded(screen: Widget, *arguments: Any, **options: Any) -> None:
            try:
                await method(screen, *arguments, **options)
            except NoMatches:
                if screen.display:  # It is false from the moment that the screen begins to close.
                    raise

        return guarded

    return decorate
