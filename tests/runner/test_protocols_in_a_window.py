import pytest

import paradigms
from analysis.io.bids import Study


@pytest.mark.parametrize("name", ["weyand-personalized", "weyand-multiclass", "naseer-four-choice", "hwang-yes-no"])
def test_each_published_protocol_plays_every_phase_in_a_real_window(nirscue, display, tmp_path, name):
    arguments = ["--source", "sim", "--speed", 200, "--seed", 5, "--no-dashboard", "--auto-respond", "--windowed"]
    nirscue("run", name, "--study", "S", "--participant", "01", *arguments)
    runs = sorted(Study(tmp_path / "S").runs(), key=lambda run: not run.metadata["Practice"])
    events = [event for run in runs for event in run.read().events]
    planned = list(paradigms.compile_session(paradigms.load(name), seed=5).phases())
    assert [(event.phase, event.prompt) for event in events] == [(phase.name, phase.prompt) for phase in planned]
    assert {event.status for event in events} == {"ok"}
