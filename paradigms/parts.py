"""A paradigm's files, taken together."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from paradigms.schema.paradigm import Block, ParadigmFile
from paradigms.schema.questions import FourChoice, FourChoiceSet, QuestionSet, YesNo
from paradigms.schema.table import Table
from paradigms.schema.tasks import Task, TaskFile
from paradigms.schema.trial import Phase
from paradigms.validation import Source


@dataclass(frozen=True)
class Parts:
    main: Source[ParadigmFile]
    task_files: list[Source[TaskFile]]
    question_sets: dict[str, Source[QuestionSet]]
    """By the key that names them."""

    @property
    def sources(self) -> list[Source[Table]]:
        return [self.main, *self.task_files, *self.question_sets.values()]

    @cached_property
    def tasks(self) -> dict[str, tuple[Task, Source[Table]]]:
        """Each task with its file. The paradigm's own take precedence."""
        sources: list[Source[Table]] = [*self.task_files, self.main]
        return {str(at[1]): (task, source) for source in sources for at, task in source.every(Task).items()}

    def named(self, key: str) -> str | None:
        """The montage or the recipe: a bundled name in lower case, or an absolute path."""
        written = self.main.data.get(key)
        if not isinstance(written, str) or not (name := written.strip()):
            return None
        path = Path(name.replace("\\", "/"))
        return name.lower() if not path.suffix and path.name == name else str(self.main.folder / path)

    def tasks_shown(self, block: Block, phase: Phase) -> list[str]:
        """The tasks that this phase can show in this block."""
        if phase.always_show:
            return [phase.always_show]
        if not phase.shows_task:
            return []
        if block.chosen:
            return self.main.content.candidates if () in self.main.tables else []
        return block.conditions

    def answers_in(self, key: str) -> tuple[str, ...]:
        source = self.question_sets.get(key)
        return FourChoice.answers if source and source.model is FourChoiceSet else YesNo.answers

    def answers(self, block: Block) -> tuple[str, ...]:
        """The classes of the block's questions."""
        if block.communication and block.communication.kind:
            return FourChoice.answers if block.communication.kind == "four-choice" else YesNo.answers
        return self.answers_in(questions_key(block))


def questions_key(block: Block) -> str:
    return "practice_questions" if block.practice else "questions"
