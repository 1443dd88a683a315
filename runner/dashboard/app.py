"""The dashboard: set a session up, watch it, see its result."""

from pathlib import Path
from typing import ClassVar

from textual.app import App
from textual.binding import BindingType

from runner.dashboard.live import LiveScreen
from runner.dashboard.results import ResultsScreen
from runner.dashboard.setup import SetupScreen
from runner.engine.client import Client
from runner.engine.status import Status


class Dashboard(App[None]):
    TITLE = "nirscue"
    CSS_PATH = "dashboard.tcss"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [("ctrl+q", "quit", "Quit")]

    def __init__(self, *, client: Client | None = None, analyze: bool = False) -> None:
        super().__init__()
        self.status = Status()
        self._client = client
        self._analyze = analyze

    def on_mount(self) -> None:
        self.theme = "tokyo-night"
        if self._client:
            self._watch_session(self._client)
        else:
            self._analyze = True
            self.push_screen(SetupScreen())

    def on_setup_screen_launched(self, message: SetupScreen.Launched) -> None:
        self._watch_session(message.client)

    def on_live_screen_updated(self, message: LiveScreen.Updated) -> None:
        self.status = message.status

    def _watch_session(self, client: Client) -> None:
        self.push_screen(LiveScreen(client), self._session_ended)

    def _session_ended(self, status: Status | None) -> None:
        if status is None:
            return
        self.status = status
        if status.state == "finished" and self._analyze:
            self.push_screen(ResultsScreen(Path(status.study)), lambda _: self.exit() if self._client else None)
        elif self._client:
            self.exit()
        elif status.error:
            self.notify(status.error, severity="error", timeout=30, markup=False)
