"""Each marker's text, and its number for software that records only numbers."""

import paradigms
from paradigms.timeline import TASK_PHASE


def phase_marker(phase: str, condition: str | None) -> str:
    return f"{phase}/{condition}" if condition and phase == TASK_PHASE else phase


def marker_codes(paradigm: paradigms.Paradigm) -> dict[str, int]:
    """The same for every session, seed and participant: classes from 1, phases from 101, and so on in hundreds."""
    classes: set[str] = set()
    phases: set[str] = set()
    plans = paradigm.content.plans
    for session in {plans.index(plan) + 1 for plan in plans}:
        timeline = paradigms.compile_session(paradigm, session=session, seed=0)
        classes.update(name for block in timeline.blocks for name in block.classes)
        classes.update(name for trial in timeline.trials() for name in trial.variants)
        phases.update(phase.name for phase in timeline.phases(templates=True))
    step = 100 if max(len(classes), len(phases)) < 100 else 10_000
    codes = {name: step + number for number, name in enumerate(sorted(phases), 1)}
    for start, kind in ((0, TASK_PHASE), (2, "response"), (3, "decoded"), (4, "answer")):
        codes |= {f"{kind}/{name}": start * step + number for number, name in enumerate(sorted(classes), 1)}
    return dict(sorted(codes.items(), key=lambda pair: pair[1]))
