"""Read a paradigm together with its task files and question sets."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from paradigms import consistency
from paradigms.document import Document, Location, fold
from paradigms.files import PARADIGMS, QUESTION_SETS, TASK_FILES, find, kind_of, read_questions
from paradigms.parts import Parts
from paradigms.problems import ParadigmError, Problem
from paradigms.schema.paradigm import ParadigmFile
from paradigms.schema.questions import QuestionSet
from paradigms.schema.tasks import TaskFile
from paradigms.validation import Source, validate
from paradigms.values import ANY_NAME


@dataclass(frozen=True)
class Paradigm:
    """A paradigm that has passed every check."""

    name: str
    title: str
    description: str
    sessions: int
    montage: str | None
    """A bundled name or an absolute path."""
    recipe: str | None
    groups: tuple[str, ...]
    sources: dict[str, str] = field(repr=False)
    """The text of every file it was read from, by file name."""
    warnings: tuple[Problem, ...]
    """Assumptions made in reading, and flaws that do not stop a run, for the experimenter to see."""
    content: ParadigmFile = field(repr=False)
    """Internal, like `_parts`: its shape may change in any release."""
    _parts: Parts = field(repr=False, compare=False)


def bundled() -> list[str]:
    """The names of the paradigms that ship with nirscue."""
    return sorted(path.stem for path in PARADIGMS.glob("*.toml"))


def load(name_or_path: str | PathLike[str], *, questions: str | PathLike[str] | None = None) -> Paradigm:
    """Read and check a bundled paradigm or a file. Raises `ParadigmError` with every problem found.

    `questions` is the name or path of a question set that takes the place of the paradigm's own.
    """
    parts, problems = read_parts(Document(find(name_or_path, PARADIGMS)), questions)
    if problems:
        raise ParadigmError(problems)
    content, path = parts.main.content, parts.main.document.path
    sources: dict[str, str] = {}
    for number, file in enumerate((source.document for source in parts.sources), 1):
        sources[f"{number}-{file.path.name}" if file.path.name in sources else file.path.name] = file.text
    return Paradigm(
        name=path.stem,
        title=content.title or path.stem,
        description=content.description,
        sessions=len(content.plans),
        montage=parts.named("montage"),
        recipe=parts.named("recipe"),
        groups=tuple(content.groups),
        sources=sources,
        warnings=tuple(warnings_of(parts)),
        content=content,
        _parts=parts,
    )


def read_parts(document: Document, questions: str | PathLike[str] | None = None) -> tuple[Parts, list[Problem]]:
    """A paradigm's files as far as they are understood, and their problems, the paradigm's own first."""
    path = document.path
    if (kind := kind_of(document)) not in ("paradigm", None):
        raise ParadigmError([Problem(str(path), 1, "kind", f'Is a "{kind}" file. Name the paradigm that uses it.')])
    links = _Links(document)
    task_files = list(links.task_files())
    names = (*links.task_names, ANY_NAME) if links.problems else links.task_names
    sets = {"practice_questions": links.question_set("practice_questions")}
    if questions is None:
        sets["questions"] = links.question_set("questions")
    else:
        sets["questions"] = read_questions(Document(find(questions, QUESTION_SETS)))
    parts = Parts(validate(document, ParadigmFile, tuple(names)), task_files, {k: v for k, v in sets.items() if v})

    problems = links.problems + [problem for source in parts.sources for problem in source.problems]
    problems += [document.problem(*found) for found in consistency.conflicts(parts, swapped=questions is not None)]
    return parts, sorted(dict.fromkeys(problems), key=lambda p: (p.file != str(path), p.file, p.line or 0))


def warnings_of(parts: Parts) -> list[Problem]:
    """Of a paradigm that has no problems."""
    assumed = [warning for source in parts.sources for warning in source.document.warnings]
    return assumed + [parts.main.document.problem(*found) for found in consistency.flaws(parts)]


class _Links:
    """Opens the files that a paradigm names. A value of the wrong type is left for the schema to report."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.problems: list[Problem] = []
        self.task_names: list[str] = []

    def task_files(self) -> Iterator[Source[TaskFile]]:
        written = self._document.get("include")
        origins: dict[str, Source[TaskFile]] = {}
        for index, name in enumerate(written[:20] if isinstance(written, list) else [written]):
            if document := self._open(("include", index), name, TASK_FILES, "task file", ("tasks",)):
                source = validate(document, TaskFile)
                for task in source.data["task"] if isinstance(source.data.get("task"), dict) else ():
                    if (origin := origins.setdefault(fold(task), source)) is not source:
                        message = f'The task "{task}" is also in {origin.document.path.name}. Rename one.'
                        self.problems.append(self._document.problem(("include", index), message))
                    self.task_names.append(task)
                yield source

    def question_set(self, key: str) -> Source[QuestionSet] | None:
        document = self._open((key,), self._document.get(key), QUESTION_SETS, "question set", ("yes-no", "four-choice"))
        return read_questions(document) if document else None

    def _open(self, at: Location, name: object, shelf: Path, noun: str, kinds: tuple[str, ...]) -> Document | None:
        if not isinstance(name, str) or not name.strip():
            return None
        try:
            document = Document(find(name, shelf, folder=self._document.path.parent))
        except ParadigmError as error:
            self.problems += [p if p.line else self._document.problem(at, str(p)) for p in error.problems]
            return None
        if kind_of(document) not in kinds:
            self.problems.append(self._document.problem(at, f'"{name}" is not a {noun}. Name one that is.'))
            return None
        return document
