"""Every distinct screen and utterance of a file, whatever the seed, for checks of fit, glyphs and speech length."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from paradigms import screens
from paradigms.chance import Chance
from paradigms.document import Location
from paradigms.parts import Parts, questions_key
from paradigms.prompts import Cue, Prompter
from paradigms.schema import paradigm as schema
from paradigms.schema.loop import PLACEHOLDERS
from paradigms.schema.questions import QuestionSet, questions_of
from paradigms.schema.table import Table
from paradigms.schema.tasks import Task, TaskFile
from paradigms.schema.trial import Phase as PhaseTable
from paradigms.schema.trial import Trial as TrialTable
from paradigms.timeline import TASK_PHASE, Phase, Settings, Text, Verdict
from paradigms.validation import Source

_Found = Iterator[tuple[Source[Table], Location, Phase]]


@dataclass(frozen=True)
class Sample:
    """A phase, at the line that its text came from. A jittered phase has its shortest duration."""

    file: str
    line: int | None
    key: str | None
    phase: Phase
    settings: Settings


def of_paradigm(parts: Parts) -> list[Sample]:
    return _located(_in_paradigm(parts), screens.settings_of(parts.main.content, parts.main.folder))


def of_tasks(source: Source[TaskFile]) -> list[Sample]:
    phase = PhaseTable.model_construct(name=TASK_PHASE, duration=(20.0, 20.0))
    found = (f for name, task in source.content.task.items() for f in _in_task(phase, "en", name, task, source))
    return _located(found, Settings())


def of_questions(source: Source[QuestionSet]) -> list[Sample]:
    """In the slots and screens of the bundled paradigms."""
    build = PhaseTable.model_construct
    if source.content.kind == "yes-no":
        phases = [
            build(name="lead", question="lead", duration=(2.0, 2.0)),
            build(name="key", question="key", duration=(3.0, 3.0)),
        ]
    else:
        legend = ["Imagine your right hand", "Imagine your left hand", "Do the subtraction", "Count backwards"]
        phases = [build(name="question", question="show", duration=(10.0, 10.0), legend=legend)]
    return _located((found for phase in phases for found in _in_questions(phase, "en", source)), Settings())


def _located(found: Iterable[tuple[Source[Table], Location, Phase]], settings: Settings) -> list[Sample]:
    samples: dict[Phase, Sample] = {}
    for source, location, phase in found:
        if phase not in samples and (phase.screen or phase.speech or phase.ask):
            place = source.document.problem(location, "")
            samples[phase] = Sample(place.file, place.line, place.key, phase, settings)
    return list(samples.values())


def _in_paradigm(parts: Parts) -> _Found:
    main = parts.main
    for location, table in main.tables.items():
        if isinstance(table, schema.Session | schema.Block | schema.Questionnaire):
            for index, page in enumerate(screens.pages(table.instructions)):
                yield main, (*location, "instructions", index), page
        if isinstance(table, schema.Block) and table.baseline:
            yield main, (*location, "baseline"), screens.baseline(table.baseline)
        if isinstance(table, schema.Session):
            if len(table.blocks) > 1:
                yield main, (*location, "break_text"), screens.break_phase(table, table.break_ and table.break_[0])
            yield from ((main, (*location, "farewell"), phase) for phase in screens.farewell(table))
        if isinstance(table, schema.Questionnaire):
            for item, phase in zip(table.items, screens.items(str(location[1]), table), strict=True):
                yield main, (*location, "items", item), phase
    for name, trial in main.content.trial.items():
        yield from _in_trial(parts, name, trial)
    yield from _in_wording(main)


def _in_wording(main: Source[schema.ParadigmFile]) -> _Found:
    """What the engine says, where the author has reworded it."""
    wording, choice = main.content.wording, main.content.choice
    for key, written in wording:
        if key in wording.model_fields_set:
            text = written.format(**dict.fromkeys(PLACEHOLDERS.get(key, ()), 100))
            shown: Text | Verdict = Text(text=text)
            if key in ("unsure", "no_decision"):
                shown = Verdict(label=text)
            elif key in ("score", "confidence", "again"):
                shown = Verdict(detail=text)
            yield main, ("wording", key), Phase(name=key, screen=(shown,))
    for key in ("increasing_text", "decreasing_text"):
        if choice and key in choice.model_fields_set:
            yield main, ("choice", key), Phase(name="choice", screen=(Text(text=getattr(choice, key), place="top"),))


def _in_trial(parts: Parts, name: str, trial: TrialTable) -> _Found:
    language = parts.main.content.language
    blocks = [block for block in parts.main.content.block.values() if block.trial == name]
    keys = dict.fromkeys(questions_key(block) for block in blocks if block.trials) if trial.has_question else {}
    sets = [parts.question_sets[key] for key in keys]
    for index, phase in enumerate(trial.phase):
        own = next((key for key in ("text", "say", "options", "ends") if getattr(phase, key)), "name")
        alone = screens.trial_phase(phase, _shortest(phase), language=language)
        yield parts.main, ("trial", name, "phase", index, own), alone
        if phase.decision and any(block.train for block in blocks):
            decided = screens.trial_phase(phase, _shortest(phase), language=language, online=True)
            yield parts.main, ("trial", name, "phase", index, "decision"), decided
        shown = [task for block in blocks for task in parts.tasks_shown(block, phase)]
        for task in [phase.always_show] if phase.always_show else dict.fromkeys(shown):
            yield from _in_task(phase, language, task, *parts.tasks[task])
        for source in sets if phase.question else ():
            yield from _in_questions(phase, language, source)
    unlabelled = trial.labelled_by_response or all(block.communication for block in blocks)
    for source in () if unlabelled else sets:
        for index, question in enumerate(questions_of(source.content)):
            if question.answer is None:
                yield source, ("question", index), screens.answer_phase(question)


def _in_task(phase: PhaseTable, language: str, name: str, task: Task, source: Source[Table]) -> _Found:
    cues = Prompter(task, source.folder, Chance()).extremes()
    if task.text or not cues:
        cues.insert(0, (("text",), Cue(task, None, None)))
    for key, cue in cues:
        at = ("task", name, *(key[:1] if key[0] == "generate" else key))
        yield source, at, screens.trial_phase(phase, _shortest(phase), language=language, cue=cue)


def _in_questions(phase: PhaseTable, language: str, source: Source[QuestionSet]) -> _Found:
    for index, question in enumerate(questions_of(source.content)):
        key = str(phase.question)
        if key == "show":
            key = "text" if source.content.kind == "four-choice" else "lead"
        elif getattr(question, f"{key}_audio"):
            key += "_audio"
        posed = screens.Posed(question, source.content.language, source.folder)
        built = screens.trial_phase(phase, _shortest(phase), language=language, posed=posed)
        yield source, ("question", index, key), built


def _shortest(phase: PhaseTable) -> float | None:
    return phase.duration[0] if phase.duration else None
