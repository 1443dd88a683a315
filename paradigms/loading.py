"""Find a paradigm by name or path, and read it."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from paradigms.document import Document, fold
from paradigms.problems import ParadigmError, Problem, suggest
from paradigms.schema import ParadigmFile
from paradigms.validation import validate

_LIBRARY = Path(__file__).parent / "library"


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
    """Assumptions made in reading, for the experimenter to see."""
    content: ParadigmFile = field(repr=False)


def bundled() -> list[str]:
    """The names of the paradigms that ship with nirscue."""
    return sorted(path.stem for path in _LIBRARY.glob("*.toml"))


def load(name_or_path: str | PathLike[str]) -> Paradigm:
    """Read and check a bundled paradigm or a file. Raises `ParadigmError` with every problem found."""
    path = _find(name_or_path)
    document = Document(path)
    content = validate(document)
    return Paradigm(
        name=path.stem,
        title=content.title or path.stem,
        description=content.description,
        sessions=sum(session.repeat for session in content.session),
        montage=_beside(path, content.montage),
        recipe=_beside(path, content.recipe),
        groups=tuple(content.groups),
        sources={path.name: document.text},
        warnings=tuple(document.warnings),
        content=content,
    )


def _find(name_or_path: str | PathLike[str]) -> Path:
    for name in bundled():
        if isinstance(name_or_path, str) and fold(name_or_path) == fold(name):
            return _LIBRARY / f"{name}.toml"
    path = Path(name_or_path)
    try:
        if path.is_file():
            return path
        if path.is_dir():
            message = "Is a folder. Name the paradigm's TOML file."
        else:
            neighbours = sorted(str(file) for file in path.parent.glob("*.toml"))
            message = f"Is neither a file nor a bundled paradigm. {suggest(str(path), bundled() + neighbours)}"
    except OSError as error:
        message = f"Cannot be read: {error.strerror}. Check the path and its permissions."
    raise ParadigmError([Problem(str(name_or_path), None, None, message)])


def _beside(paradigm: Path, name_or_path: str | None) -> str | None:
    """A bundled name in lower case, or the absolute form of a path that starts at the paradigm's folder."""
    if name_or_path is None:
        return None
    path = Path(name_or_path.replace("\\", "/"))
    if not path.suffix and path.name == name_or_path:
        return name_or_path.lower()
    return str((paradigm.parent / path).absolute())
