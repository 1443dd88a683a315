"""Watch a running session."""

from typing import ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Footer, Header, ProgressBar, Static
from textual_plotext import PlotextPlot

from runner.engine.client import Client
from runner.engine.status import Order, Status


class LiveScreen(Screen[Status]):
    BINDINGS: ClassVar[list[BindingType]] = [("ctrl+x", "stop", "Stop")]

    class Updated(Message):
        def __init__(self, status: Status) -> None:
            super().__init__()
            self.status = status

    def __init__(self, client: Client) -> None:
        super().__init__()
        self._client = client

    def compose(self) -> ComposeResult:
        yield Header()
        yield Static(id="position", markup=False)
        yield ProgressBar(show_eta=False)
        yield PlotextPlot()
        yield Static(id="notices", markup=False)
        yield Footer()

    def on_mount(self) -> None:
        self._listen()

    def on_unmount(self) -> None:
        self._client.leave()

    @work(thread=True)
    def _listen(self) -> None:
        for status in self._client.statuses():
            self.post_message(self.Updated(status))

    def on_live_screen_updated(self, message: Updated) -> None:
        status = message.status
        if status.over:
            self.dismiss(status)
            return
        mark = "" if status.origin == "real" else f"  {status.origin.upper()}"
        position = (
            f"Block {status.block}/{status.blocks}  Trial {status.trial}/{status.trials}  "
            f"{status.phase} {status.condition or ''}{mark}"
        )
        self.query_one("#position", Static).update(position if status.state == "running" else status.state.title())
        self.query_one("#notices", Static).update("\n".join(status.notices[-3:]))
        self.query_one(ProgressBar).update(total=status.total or None, progress=status.done - (status.phase_left or 0))
        if not status.traces.seconds:
            return
        plot = self.query_one(PlotextPlot)
        plot.plt.clear_data()
        plot.plt.plot(status.traces.seconds, status.traces.hbo, label="HbO", color="red", marker="braille")
        plot.plt.plot(status.traces.seconds, status.traces.hbr, label="HbR", color="blue", marker="braille")
        plot.refresh()

    def action_stop(self) -> None:
        self._client.order(Order(action="stop"))
