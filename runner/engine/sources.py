"""Open the source that a request names. Simulated and replayed signals arrive over LSL like any device's."""

import uuid
from contextlib import ExitStack
from pathlib import Path

from analysis.io import read_recording
from analysis.montage import load_montage
from runner.engine.observer import Observer
from runner.engine.responder import Responder
from runner.journal.store import SessionHeader
from runner.lsl.description import layout_of
from runner.lsl.inlet import Inlet, find_stream
from runner.lsl.player import Player, Replay
from runner.simulation.ear import Ear
from runner.simulation.study import simulated_participant


def open_source(header: SessionHeader, stack: ExitStack) -> tuple[Inlet, list[Observer]]:
    """The inlet, not yet started, and the simulated participant's ear if there is one."""
    request, timeline = header.request, header.timeline
    kind, name = request.source_parts()
    named = request.montage or (timeline.montage if kind != "replay" else None)
    montage = load_montage(named) if named else None
    ears: list[Observer] = []
    if kind != "lsl":
        target, name = name, f"nirscue-{kind}-{uuid.uuid4().hex[:8]}"
        if kind == "replay":
            recording = read_recording(Path(target), montage=montage, distance=request.distance)
            stack.enter_context(Player(Replay(recording, speed=request.speed), name))
        else:
            participant = simulated_participant(header)
            ears.append(
                Ear(Responder.of(header), stack.enter_context(Player(participant, name)).ear(participant.think))
            )
    inlet = find_stream(name, unique=kind != "lsl")
    return Inlet(inlet, layout_of(inlet.info(), montage)), ears
