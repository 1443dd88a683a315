"""From a request to a session that is ready to be journalled."""

import platform
import secrets
from importlib.metadata import version

import paradigms
from analysis.io.bids import Study, label
from analysis.recipe import load_recipe, recipe_path
from analysis.text import read_text
from paradigms.amending import with_pair
from paradigms.document import fold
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
    seed, chosen = request.seed, None
    for path in reversed(begun.values()):
        with Journal(path) as journal:
            seed = journal.header.timeline.seed if seed is None else seed
            chosen = chosen or (journal.pair if journal.header.timeline.paradigm == paradigm.name else None)
    timeline = paradigms.compile_session(
        paradigm, session=session, seed=secrets.randbelow(1_000_000) if seed is None else seed
    )
    group = Study(request.study).participants().get(participant, {}).get("group", "")
    pair = None
    if choice := timeline.choice:
        pair = chosen or (choice.prescribed if _is_among(group, choice.prescribed_groups) else None)
    feedback = timeline.settings.feedback
    sham = request.sham or (
        feedback.sham if not feedback.sham_groups or _is_among(group, feedback.sham_groups) else None
    )
    header = SessionHeader(
        participant=participant,
        request=request,
        timeline=with_pair(timeline, *pair) if pair else timeline,
        pair=pair,
        sham=sham,
        sources={**paradigm.sources, "recipe": read_text(recipe_path(timeline.recipe or "default"))},
        versions={"python": platform.python_version(), **{name: version(name) for name in _RECORDED_VERSIONS}},
    )
    _refuse_unprepared(header)
    return header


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


def _is_among(group: str, groups: tuple[str, ...]) -> bool:
    return fold(group) in map(fold, groups)


def _refuse_unprepared(header: SessionHeader) -> None:
    """The closed loop needs a recipe that can run online, and the earlier sessions that it builds on."""
    timeline = header.timeline
    online = [block.online for block in timeline.blocks if block.online]
    if online and (obstacle := load_recipe(timeline.recipe or "default").online_obstacle):
        raise UsageError(f"{timeline.paradigm}: {obstacle}")
    needed = {runs.session for each in online for runs in each.train} - {timeline.session}
    if timeline.choice and header.pair is None:
        needed |= set(timeline.choice.sessions)
    recorded = {run.session for run in Study(header.request.study).runs(header.participant)} if needed else set()
    if missing := sorted(needed - recorded):
        raise UsageError(
            f"{header.request.study}: session {timeline.session} builds on session {missing[0]}, which participant "
            f"{header.participant} has not done. Run that first or, if it was interrupted, `nirscue recover`."
        )
