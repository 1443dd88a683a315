"""Analyse a study and show its summary."""

from pathlib import Path
from typing import ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.screen import Screen
from textual.widgets import Footer, Header, Static

from runner.errors import BAD_INPUT


class ResultsScreen(Screen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [("escape", "dismiss", "Close")]

    def __init__(self, study: Path) -> None:
        super().__init__()
        self._study = study

    def compose(self) -> ComposeResult:
        yield Header()
        yield Static("Analysing", id="summary", markup=False)
        yield Footer()

    def on_mount(self) -> None:
        self._analyze()

    @work(thread=True)
    def _analyze(self) -> None:
        import analysis
        from runner.summary import summarise

        try:
            text = summarise(analysis.analyze(self._study))
        except BAD_INPUT as error:
            text = str(error)
        self.app.call_from_thread(self.query_one("#summary", Static).update, text)
