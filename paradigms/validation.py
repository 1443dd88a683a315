"""Check a document against the schema, and find every problem in one pass."""

from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from paradigms.document import Document, Location, fold
from paradigms.problems import ParadigmError, suggest
from paradigms.schema import Block, Conflicts, ParadigmFile, Table, Trial
from paradigms.timeline import NON_TASK_PREFIX, TASK_PHASE
from paradigms.values import check_name

_SPELLINGS = {"color": "colour"}
_MISSING_VALUES = {"na", "n/a", "nan", "null", "none"}
_EXPECTED = {
    "string_type": "text in quotes",
    "int_type": "a whole number without quotes",
    "float_type": "a number with a decimal point, not a comma, and without quotes",
    "finite_number": "an ordinary number",
    "bool_type": "true or false, without quotes",
    "list_type": "a list in [brackets]",
    "dict_type": "a table under a [heading] of its own",
    "model_type": "a table under a [heading] of its own",
}
_LIMITS = {
    "greater_than_equal": "Must be at least {ge}.",
    "less_than_equal": "Must be at most {le}.",
    "too_short": "Is empty. Give it at least one entry.",
    "too_long": "Has {actual_length} entries; the limit is {max_length}.",
    "string_too_short": "Is empty. Fill it in or remove it.",
    "string_too_long": "Is longer than the limit of {max_length} characters.",
}
_HEADINGS = {("trial",): "[[trial.NAME.phase]]", ("block",): "[block.NAME]", ("session",): "[[session]]"}


def validate(document: Document) -> ParadigmFile:
    reader = _Reader()
    data = reader.tidy(document.data, ParadigmFile, ())
    # Each table is validated by itself as well, so that a fault in one does not hide the conflicts in another.
    tables: dict[Location, Table] = {}
    for location, model, content in reader.tables:
        try:
            tables[location] = model.model_validate(content, context=data)
        except ValidationError as error:
            if not location:
                reader.found += [(e["loc"], _explain(e)) for e in error.errors() if e["loc"] not in reader.misspelt]
        else:
            if not any(key[: len(location)] == location for key in reader.misspelt):
                reader.found += [(location + key, message) for key, message in tables[location].conflicts()]
    if not reader.misspelt:
        reader.found += _labelling_conflicts(tables)
    if reader.found:
        problems = [document.problem(location, message) for location, message in reader.found]
        raise ParadigmError(sorted(problems, key=lambda problem: problem.line or 0))
    paradigm = tables[()]
    assert isinstance(paradigm, ParadigmFile)
    return paradigm


class _Reader:
    """Walks the data beside the schema, to give keys their proper spelling and to set unknown ones aside."""

    def __init__(self) -> None:
        self.found: list[tuple[Location, str]] = []
        self.tables: list[tuple[Location, type[Table], dict[str, Any]]] = []
        self.misspelt: set[Location] = set()
        """Keys that were offered as corrections. That they are missing is no further problem."""

    def tidy(self, value: Any, kind: Any, location: Location) -> Any:
        if get_origin(kind) is list and _is_table(item := get_args(kind)[0]):
            entries = [value] if isinstance(value, dict) else value
            if isinstance(entries, list):
                return [self.tidy(entry, item, (*location, index)) for index, entry in enumerate(entries)]
        if not isinstance(value, dict):
            return value
        if get_origin(kind) is dict:
            self.found += _name_conflicts(list(value), location)
            return {name: self.tidy(entry, get_args(kind)[1], (*location, name)) for name, entry in value.items()}
        return self._tidy_table(value, kind, location) if _is_table(kind) else value

    def _tidy_table(self, table: dict[str, Any], model: type[Table], location: Location) -> dict[str, Any]:
        kinds = {field.alias or name: field.annotation for name, field in model.model_fields.items()}
        content: dict[str, Any] = {}
        for written, value in table.items():
            key = _SPELLINGS.get(fold(written), fold(written))
            if key not in kinds:
                hint = suggest(key, kinds)
                self.found.append(((*location, written), f"Unknown key. {hint}"))
                self.misspelt |= {(*location, known) for known in kinds if f'"{known}"' in hint}
            elif key in content:
                self.found.append(
                    ((*location, written), f'Is given twice, in two spellings. Write "{key}" throughout.')
                )
            else:
                content[key] = self.tidy(value, kinds[key], (*location, key))
        self.tables.append((location, model, content))
        return content


def _is_table(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Table)


def _explain(error: ErrorDetails) -> str:
    kind, context = error["type"], error.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        return f"Is missing. Add {_HEADINGS.get(error['loc'], 'it')}."  # type: ignore[arg-type]
    if kind in _EXPECTED:
        return f"Expected {_EXPECTED[kind]}, but found {error['input']!r:.60}."
    return _LIMITS[kind].format(**context) if kind in _LIMITS else f"{error['msg']}."


def _name_conflicts(names: list[str], location: Location) -> Conflicts:
    seen: dict[str, str] = {}
    for name in names:
        try:
            check_name(name)
        except ValueError as error:
            yield (*location, name), str(error)
        if seen.setdefault(fold(name), name) != name:
            yield (*location, name), f'Is too like "{seen[fold(name)]}". Use one spelling, or rename one.'
        if location == ("task",):
            yield from (((*location, name), message) for message in _class_faults(name))


def _class_faults(name: str) -> Iterator[str]:
    if name.casefold().startswith(NON_TASK_PREFIX):
        yield f'A class cannot start with "{NON_TASK_PREFIX}", which marks other phases in events tables. Rename it.'
    if name.casefold() in _MISSING_VALUES:
        yield f'A class named "{name}" would be read from events tables as a missing value. Rename it.'


def _labelling_conflicts(tables: dict[Location, Table]) -> Conflicts:
    """Every trial that counts needs a `task` phase, and exactly one source for its class."""
    for location, table in tables.items():
        if isinstance(table, Trial):
            for index, phase in enumerate(table.phase):
                for option in phase.options if phase.labels_trial else ():
                    yield from (((*location, "phase", index, "options"), fault) for fault in _class_faults(option))
        if isinstance(table, Block) and isinstance(trial := tables.get(("trial", table.trial)), Trial):
            if table.conditions and trial.labelled_by_response:
                yield (*location, "conditions"), "A response labels these trials. Remove conditions or labels_trial."
            if not (table.conditions or trial.labelled_by_response or table.practice):
                yield (*location, "conditions"), "These trials have no class. List tasks here, or use labels_trial."
            if not (trial.has_task or table.practice):
                message = f'[trial.{table.trial}] has no phase to decode. Give that phase name = "{TASK_PHASE}".'
                yield (*location, "trial"), message
