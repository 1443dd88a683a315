"""A line of typed text. Enter does nothing in it."""

from textual.widgets import Input

from runner.dashboard.session.text import plain


class Field(Input):
    def __init__(self, placeholder: str, value: str = "") -> None:
        super().__init__(plain(value), placeholder, compact=True)
        self.cursor_blink = False

    @property
    def text(self) -> str:
        return self.value.strip()

    def replace(self, text: str, start: int, end: int) -> None:
        super().replace(plain(text), start, end)
