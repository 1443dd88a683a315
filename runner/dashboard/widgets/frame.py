"""A titled frame."""

from textual.containers import VerticalGroup
from textual.content import Content
from textual.widget import Widget


class Frame(VerticalGroup):
    def __init__(self, title: str, *children: Widget, id: str | None = None) -> None:  # noqa: A002
        super().__init__(*children, id=id)
        self.border_title = Content(title)
