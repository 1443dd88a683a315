"""Choose paradigm, participant and source."""

from pathlib import Path
from typing import ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Grid, Horizontal
from textual.message import Message
from textual.screen import Screen
from textual.suggester import SuggestFromList
from textual.widgets import Button, Footer, Header, Input, Label

import paradigms
from runner.demo import demo_request
from runner.engine.client import Client
from runner.errors import RunError
from runner.request import Request


class SetupScreen(Screen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [("ctrl+s", "start", "Start"), ("f2", "demo", "Demo")]

    class Launched(Message):
        def __init__(self, client: Client) -> None:
            super().__init__()
            self.client = client

    def compose(self) -> ComposeResult:
        yield Header()
        with Grid(id="form"):
            yield Label("Study")
            yield Input("study", id="study")
            yield Label("Paradigm")
            yield Input("demo", id="paradigm", suggester=SuggestFromList(paradigms.bundled()))
            yield Label("Participant")
            yield Input("01", id="participant")
            yield Label("Source")
            yield Input("sim", id="source", placeholder="lsl:NAME, sim or replay:FILE")
        with Horizontal(classes="buttons"):
            yield Button("Start", id="start", variant="primary", action="screen.start")
            yield Button("Try the demo", id="demo", action="screen.demo")
        yield Footer()

    def action_start(self) -> None:
        text = {field.id: field.value.strip() for field in self.query(Input)}
        self._launch(
            Request(
                paradigm=text["paradigm"],
                study=Path(text["study"]).expanduser().absolute(),
                participant=text["participant"],
                source=text["source"],
            )
        )

    def action_demo(self) -> None:
        self._launch(demo_request())

    @work(thread=True, exclusive=True)
    def _launch(self, request: Request) -> None:
        try:
            self.post_message(self.Launched(Client.launch(request)))
        except RunError as error:
            self.notify(str(error), severity="error", markup=False)
