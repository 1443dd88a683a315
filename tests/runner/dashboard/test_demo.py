import asyncio
import re

from runner.dashboard.app import Dashboard


async def until(pilot, condition, timeout=200):
    async with asyncio.timeout(timeout):
        while not (value := condition()):
            await pilot.pause(0.1)
    return value


async def test_the_demo_started_from_the_dashboard_ends_with_an_accuracy_on_screen(tmp_path, monkeypatch, display):
    monkeypatch.chdir(tmp_path)
    app = Dashboard()
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.click("#demo")
        await until(pilot, lambda: app.status.trial == 2 and len(app.status.traces.hbo) > 50)
        summary = await until(pilot, lambda: app.screen.query("#summary"))
        await until(pilot, lambda: "accuracy" in str(summary.first().content))
        assert re.search(r"SIMULATED.*accuracy \d+\.\d% over 12 trials", str(summary.first().content), re.DOTALL)
