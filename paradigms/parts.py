"""A paradigm's files, taken together."""

from dataclasses import dataclass
from functools import cached_property

from paradigms.schema.paradigm import Block, ParadigmFile
from paradigms.schema.questions import QuestionSet
from paradigms.schema.table import Table
from paradigms.schema.tasks import Task, TaskFile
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


def questions_key(block: Block) -> str:
    return "practice_questions" if block.practice else "questions"
