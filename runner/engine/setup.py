"""From a request to a session that is ready to be journalled."""

import platform
import secrets
from importlib.metadata import version

import paradigms
from analysis.io.bids import label
from runner.errors import UsageError
from runner.journal.places import journals
from runner.journal.store import Journal, SessionHeader
from runner.request import Request

_RECORDED_VERSIONS = ("nirscue", "psychopy", "pylsl", "numpy", "scipy", "scikit-learn")


def plan_session(request: Request, paradigm: paradigms.Paradigm) -> SessionHeader:
    """Without a seed, a participant keeps the one of their last session, and a new participant draws one."""
    participant = label(request.participant, "participant")
    begun = {number: path for (who, number), path in journals(request.study).items() if who == participant}
    session = min(max(begun, default=0) + 1, paradigm.sessions) if request.session is None else request.session
    seed = request.seed
    if seed is None and begun:
        with Journal(begun[max(begun)]) as journal:
            seed = journal.header.timeline.seed
    elif seed is None:
        seed = secrets.randbelow(1_000_000)
    return SessionHeader(
        participant=participant,
        request=request,
        timeline=paradigms.compile_session(paradigm, session=session, seed=seed),
        sources=paradigm.sources,
        versions={"python": platform.python_version(), **{name: version(name) for name in _RECORDED_VERSIONS}},
    )


def refuse_repeat(header: SessionHeader) -> None:
    """A session is recorded once."""
    study, session = header.request.study, header.timeline.session
    if path := journals(study).get((header.participant, session)):
        with Journal(path) as journal:
            state = "finished" if journal.finished else "begun"
        raise UsageError(
            f"{path.parent}: participant {header.participant} has already {state} session {session}, and nothing is "
            "overwritten. Choose another --session or --participant."
        )
