"""A problem in plain text, which takes no room while there is none."""

from textual.widgets import Static


class Problem(Static):
    def __init__(self, *, id: str | None = None) -> None:  # noqa: A002
        super().__init__(id=id, markup=False)
        self.display = False

    def show(self, text: str) -> None:
        self.update(text)
        self.display = bool(text)
