import asyncio

import pytest
from textual.app import App
from textual.screen import Screen
from textual.widgets import Label
from textual.worker import WorkerFailed

from runner.dashboard.background import background


class Watching(Screen):
    selector = "Label"

    def compose(self):
        yield Label()

    def on_mount(self):
        self.looks = 0
        self.look()

    @background()
    async def look(self):
        while True:
            self.query_one(self.selector)
            self.looks += 1
            await asyncio.sleep(0)


async def test_a_worker_that_wakes_while_its_screen_closes_ends_quietly():
    app, screen = App(), Watching()
    async with app.run_test():
        await app.push_screen(screen)
        await asyncio.sleep(0.05)
        await app.pop_screen()
    assert screen.looks > 0
    assert not app.return_code


async def test_a_wrong_query_on_an_open_screen_still_fails():
    app, screen = App(), Watching()
    screen.selector = "#absent"
    with pytest.raises(WorkerFailed):
        async with app.run_test():
            await app.push_screen(screen)
            await app.workers.wait_for_complete()
