"""From a request to a session that is ready to be journalled."""

import platform
import secrets
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import paradigms
from analysis.io.bids import Study, label
from analysis.recipe import load_recipe, recipe_path
from analysis.text import read_text
from paradigms.amending import with_pair
from paradigms.document import fold
from paradigms.timeline import DEFAULT_CORNER
from runner.engine.recorder import task_label
from runner.errors import UsageError
from runner.journal.places import exclusive, journals
from runner.journal.store import Journal, SessionHeader
from runner.marker_codes import marker_codes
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
    if request.photodiode and not timeline.settings.photodiode:
        settings = timeline.settings.model_copy(update={"photodiode": DEFAULT_CORNER})
        timeline = timeline.model_copy(update={"settings": settings})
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
        codes=marker_codes(paradigm),
        sources={**paradigm.sources, "recipe": read_text(recipe_path(timeline.recipe or "default"))},
        versions={"python": platform.python_version(), **{name: version(name) for name in _RECORDED_VERSIONS}},
    )
    _refuse_unprepared(header)
    return header


def refuse_repeat(header: SessionHeader) -> None:
    """A session is recorded once, and a participant's next one waits for it to end."""
    study, session, who = header.request.study, header.timeline.session, header.participant
    found = journals(study)
    previous = found.get((who, session - 1)) if header.request.session is None else None
    for path in filter(None, [found.get((who, session)), previous]):
        with exclusive(path), Journal(path) as journal:
            finished, number = journal.finished, journal.header.timeline.session
        if not finished:
            raise UsageError(
                f"{path.parent}: session {number} of participant {who} was interrupted, and nothing is overwritten. "
                f'Go on with: nirscue resume --study "{study}" --participant {who}  (or name another --session).'
            )
        if path is not previous:
            raise UsageError(
                f"{path.parent}: participant {who} has already finished session {number}, and nothing is overwritten. "
                "Choose another --session or --participant."
            )
    tasks = ("practice", task_label(header.timeline.paradigm))
    if run := next((run for run in Study(study).runs(who) if run.session == session and run.task in tasks), None):
        raise UsageError(f"{run.path}: this session is recorded already. Choose another --session or --participant.")


def unfinished_journal(study: Path, participant: str, session: int | None = None) -> Path:
    """The participant's latest interrupted session, or the one named."""
    who = label(participant, "participant")
    for (name, number), path in reversed(journals(study).items()):
        if name == who and session in (None, number):
            with Journal(path) as journal:
                if not journal.finished:
                    return path
    raise UsageError(f"{study}: participant {who} has no interrupted session. Start the next one with `nirscue run`.")


def resume_request(study: Path, participant: str, session: int | None = None) -> Request:
    """As the session was started, but attended."""
    with Journal(unfinished_journal(study, participant, session)) as journal:
        changes = {"study": study, "session": journal.header.timeline.session, "resume": True}
        return journal.header.request.model_copy(update={**changes, "auto_respond": False, "preflight": False})


def edits_since(header: SessionHeader) -> list[str]:
    """Whether the paradigm's files differ from those of the participant's, or else the study's, latest session."""
    found = {key: path for key, path in journals(header.request.study).items() if not header.request.resume}
    for (who, session), path in sorted(found.items(), key=lambda item: (item[0][0] == header.participant, item[0]))[
        ::-1
    ]:
        with suppress(UsageError), Journal(path) as journal:
            if journal.header.timeline.paradigm == header.timeline.paradigm:
                before, now = journal.header.digests(), header.digests()
                changed = sorted(name for name in before | now if before.get(name) != now.get(name))
                return [
                    f"{', '.join(changed)} changed since session {session} of participant {who}. Each journal keeps "
                    "the text that it ran. If the questions changed, some may now come twice."
                ] * bool(changed)
    return []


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
