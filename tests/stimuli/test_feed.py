"""Frames, verdicts and the need for the keyboard, on a stage whose clock is ours."""

from types import SimpleNamespace

import pytest

from paradigms.timeline import Feedback, Input, Verdict
from stimuli import examples, presenter
from stimuli.messages import Decided, FrameShown, Onset

from .test_player import CHOICE, Rig

LIVE, FRAME = (Feedback(),), examples.frame()


@pytest.fixture(params=[None, 60.0, 144.0])
def rig(request):
    return Rig(request.param)


def send(rig, number):
    rig.player.feed(FRAME.model_copy(update={"number": number}))


def test_the_newest_frame_is_shown_at_the_next_flip_and_nothing_is_built(rig):
    rig.cue(screen=LIVE)
    rig.run(0.1)
    flips = len(rig.flips)
    send(rig, 1)
    send(rig, 2)
    rig.run(0.3)
    assert rig.of(FrameShown) == [FrameShown(number=2, time=rig.flips[flips][0])]
    assert len(rig.builds) == len(rig.fed) == 1


def test_frames_move_no_onset_and_stay_live_from_phase_to_phase(rig):
    for _ in range(60):
        rig.cue(0.309, screen=LIVE)
    for number in range(140):
        send(rig, number)
        rig.run(0.125)
    tolerance = 0.5 / rig.refresh_rate if rig.refresh_rate else 0.003
    assert max(abs(onset.time - onset.planned) for onset in rig.of(Onset)) <= tolerance + 1e-6
    assert [shown.number for shown in rig.of(FrameShown)] == list(range(140))
    assert not any(frame.stale for _, frame in rig.fed)


def test_the_map_turns_grey_after_half_a_second_without_a_frame(rig):
    rig.cue(screen=LIVE)
    rig.run(0.1)
    sent = rig.now
    send(rig, 1)
    rig.run(2)
    (_, live), (greyed, grey) = rig.fed
    assert (live.stale, grey.stale) == (False, True)
    assert greyed - sent == pytest.approx(0.5, abs=0.02)
    assert rig.flips[-1][0] > greyed
    assert len(rig.of(FrameShown)) == 1


@pytest.mark.parametrize(("wait", "is_shown"), [(0.3, True), (1, False)])
def test_a_frame_from_before_the_feedback_is_shown_at_its_onset_unless_it_is_old(rig, wait, is_shown):
    rig.cue(wait)
    rig.cue(1, screen=LIVE)
    send(rig, 7)
    rig.run(2)
    assert rig.of(FrameShown) == [FrameShown(number=7, time=rig.of(Onset)[1].time)] * is_shown


def test_a_verdict_fills_a_playing_or_waiting_phase_and_not_one_that_is_over(rig):
    rig.build = lambda phase, _: phase.screen[0].label
    for _ in range(2):
        rig.cue(1, screen=(Verdict(),))
    rig.run(0.5)
    flips = len(rig.flips)
    rig.player.decide(Decided(id=0, verdict=Verdict(label="first")))
    rig.player.decide(Decided(id=1, verdict=Verdict(label="second")))
    rig.run(0.7)
    rig.player.decide(Decided(id=0, verdict=Verdict(label="late")))
    rig.run(0.3)
    assert list(dict.fromkeys(screen for _, screen in rig.flips[flips:])) == ["first", "second"]
    assert dict(rig.flips)[rig.of(Onset)[1].time] == "second"


@pytest.mark.parametrize(
    ("cue", "controls", "needed"),
    [
        ({"ask": CHOICE}, Input(), True),
        ({}, Input(), False),
        ({"ask": CHOICE, "auto": "no"}, Input(), False),
        ({"ask": CHOICE}, Input(serial_port="COM3"), False),
    ],
)
def test_the_keyboard_is_needed_only_until_a_key_has_answered(cue, controls, needed):
    rig = Rig(controls=controls)
    rig.cue(5, **cue)
    rig.run(0.2)
    assert rig.needs_keyboard == needed
    rig.presses = [(rig.now, "1")]
    rig.run(0.2)
    assert not rig.needs_keyboard


def test_each_growth_of_the_dropouts_is_one_notice():
    speaker, counts, sent = SimpleNamespace(dropouts=0), iter([0, 1, 1, 3, 3]), []
    player = SimpleNamespace(step=lambda: setattr(speaker, "dropouts", next(counts)))
    with pytest.raises(StopIteration):
        presenter._play(player, SimpleNamespace(receive=lambda **_: None, send=sent.append), speaker)
    assert [notice.text.split(",")[0] for notice in sent] == [f"The sound dropped out ({n} so far)" for n in (1, 3)]
