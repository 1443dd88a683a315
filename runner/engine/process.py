"""The engine's process: put the real parts together, run the session, and report how it ended."""

import json
import signal
import sys
import traceback
from contextlib import ExitStack

import paradigms
from analysis.io.bids import Study
from runner.authoring.checking import refuse_unpresentable
from runner.engine.address import Address
from runner.engine.conductor import Conductor
from runner.engine.desk import Desk
from runner.engine.monitor import Monitor
from runner.engine.server import Server
from runner.engine.setup import plan_session, refuse_repeat
from runner.engine.stage import WindowStage
from runner.engine.status import Order, Status
from runner.engine.worker import separate_worker
from runner.errors import BAD_INPUT, RunError
from runner.journal.places import exclusive, journal_path
from runner.journal.store import Journal
from runner.loop.feedback import FeedbackSource
from runner.lsl import scope
from runner.request import Request
from stimuli import messages
from stimuli.sound import SoundError


class LiveSession:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._status = Status(study=str(request.study), participant=request.participant)
        self._monitor: Monitor | None = None

    def snapshot(self) -> Status:
        """Called from the clients' threads."""
        return self._status.model_copy(update={"traces": self._monitor.traces()} if self._monitor else {})

    def run(self, server: Server) -> None:
        status = self._status
        try:
            with ExitStack() as stack:
                finished = self._conduct(server, stack)
        except (*BAD_INPUT, RunError) as error:
            status.error, status.bad_input = str(error), isinstance(error, BAD_INPUT)
            status.state = "failed"
        except Exception as error:
            traceback.print_exc()
            status.error = f"{type(error).__name__}: {error}. What was recorded is safe in the journal."
            status.state = "failed"
        else:
            status.state = "finished" if finished else "stopped"

    def _conduct(self, server: Server, stack: ExitStack) -> bool:
        request, status = self._request, self._status
        request.source_parts()
        paradigm = paradigms.load(request.paradigm, questions=request.questions)
        header = plan_session(request, paradigm)
        refuse_repeat(header)
        timeline = header.timeline
        status.notices += map(str, paradigm.warnings)
        refuse_unpresentable(timeline)
        status.participant, status.title, status.session = header.participant, timeline.title, timeline.session
        status.blocks, status.total = len(timeline.blocks), timeline.duration

        scope.confine(network=request.network)
        # LSL is first loaded here, so that a library that will not load is reported like any other failure.
        from runner.engine.sources import open_source
        from runner.lsl.markers import Markers

        markers = Markers(f"nirscue-{header.participant}")
        inlet, ears = open_source(header, stack)
        status.origin = inlet.layout.origin
        sound = any(phase.speech for phase in timeline.phases())
        if sound and request.auto_respond and inlet.layout.origin != "real" and not _has_speaker():
            sound = False
            status.notices.append("There is no loudspeaker, and nobody to hear it: this rehearsal is silent.")
        opening = messages.Open(
            settings=timeline.settings, windowed=request.windowed, speed=inlet.layout.speed, sound=sound
        )
        stage = stack.enter_context(WindowStage(opening, unattended=request.auto_respond))
        feedback = FeedbackSource.of(header, inlet.layout)
        self._monitor = Monitor(inlet.layout)
        status.notices += stage.wait_until_ready()
        inlet.start()
        if inlet.foreign_clock:
            status.notices.append("The device's time stamps are not on LSL's clock. They are aligned by arrival time.")

        Study(request.study).admit(inlet.layout.origin)
        path = journal_path(request.study, header.participant, timeline.session)
        stack.enter_context(exclusive(path))
        refuse_repeat(header)
        desk = Desk(
            journal=stack.enter_context(Journal.create(path, header)),
            source=inlet,
            stage=stage,
            worker=stack.enter_context(separate_worker()),
            status=status,
            orders=server.orders,
            observers=[markers, self._monitor, *ears],
        )
        return Conductor(desk, feedback).run()


def _has_speaker() -> bool:
    from stimuli.sound.playback import speakers

    try:
        return bool(speakers())
    except SoundError:
        return False


def main() -> None:
    start = json.load(sys.stdin.buffer)
    session = LiveSession(Request.model_validate(start["request"]))
    with Server(Address.model_validate(start["address"]), session.snapshot) as server:
        for name in (signal.SIGINT, signal.SIGTERM):
            signal.signal(name, lambda *_: server.orders.put(Order(action="stop")))
        server.visited.wait(10.0)
        session.run(server)
