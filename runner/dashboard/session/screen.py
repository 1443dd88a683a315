"""Follow a session and give it orders."""

from typing import ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import ModalScreen
from textual.widgets import Footer, Static

from runner.engine.client import Client
from runner.engine.status import Order, Status


class SessionScreen(ModalScreen[Status]):
    KEYS: ClassVar[list[tuple[str, str]]] = [("ctrl+b", "Begin"), ("ctrl+c", "Stop"), ("ctrl+q", "Leave")]
    BINDINGS: ClassVar[list[BindingType]] = [Binding(key, name.lower(), name, priority=True) for key, name in KEYS]

    def __init__(self, client: Client) -> None:
        super().__init__()
        self.status = Status()
        self._client = client

    def compose(self) -> ComposeResult:
        yield Static(markup=False)
        yield Footer()

    def on_mount(self) -> None:
        self._client.order(Order(action="watch"))
        self._listen()
        self.set_interval(0.2, self._tick)

    def on_unmount(self) -> None:
        self._client.leave()

    @work(thread=True)
    def _listen(self) -> None:
        for status in self._client.statuses():
            self.status = status

    def _tick(self) -> None:
        self.query_one(Static).update(self.status.state)
        if self.status.over and self.is_active:
            self.dismiss(self.status)

    def action_begin(self) -> None:
        self._client.order(Order(action="begin"))

    def action_stop(self) -> None:
        self._client.order(Order(action="stop"))

    def action_leave(self) -> None:
        self.dismiss(self.status)
