"""The tables of a paradigm file. Tasks say what to do, trials when, blocks how often, and sessions in which order."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from paradigms.chance import can_limit_runs
from paradigms.document import Location, fold
from paradigms.timeline import BASELINE_PHASE, TASK_PHASE, Settings
from paradigms.values import Colour, Duration, Name, OneOrMany, Seconds, Words, keyword, reference

MAX_TRIALS_PER_BLOCK = 1000
MAX_PHASES_PER_SESSION = 20_000
MAX_SESSIONS = 100

Conflicts = Iterator[tuple[Location, str]]
Place = Annotated[Literal["centre", "top", "top-right", "bottom"], keyword("centre", "top", "top-right", "bottom")]
Pages = Annotated[list[Annotated[Words, Field(min_length=1)]], OneOrMany, Field(max_length=20)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, defer_build=True, allow_inf_nan=False)

    def conflicts(self) -> Conflicts:
        """Keys that are valid one by one but not together, located from this table."""
        yield from ()


class Display(Table):
    background: Colour = Settings.model_fields["background"].default
    foreground: Colour = Settings.model_fields["foreground"].default
    text_size: float = Field(Settings.model_fields["text_size"].default, ge=0.01, le=0.3)
    """As a fraction of the screen's height."""

    def conflicts(self) -> Conflicts:
        if self.background == self.foreground:
            yield ("foreground",), "Is the same as the background, so no text would show. Change one of them."


class Shown(Table):
    text: Words = ""
    place: Place | None = None
    """Where the text goes: by default the centre or, if that is taken, the top."""
    size: float = Field(1.0, ge=0.2, le=8)
    colour: Colour | None = None
    fixation: bool = False


class Task(Shown):
    """A condition, and what its trials show in their `task` phase."""

    prompts: Annotated[list[Annotated[Words, Field(min_length=1)]], OneOrMany] = []
    """Each trial shows one, in random order; none returns until all have been shown."""
    prompt_place: Place = "centre"

    def conflicts(self) -> Conflicts:
        if self.fixation and self.prompts and self.prompt_place == "centre":
            yield ("fixation",), 'The cross and the prompts both take the centre. Set prompt_place = "bottom".'


class Phase(Shown):
    name: Annotated[Name, AfterValidator(str.lower)]
    duration: Duration = None
    show_task: bool | None = None
    """Show the trial's task. By default only the phase named `task` does."""
    ask: Annotated[Literal["continue", "choice", "rating"], keyword("continue", "choice", "rating")] | None = None
    options: list[Words] = Field([], max_length=9)
    """A choice records the option's text; a rating records its number, and may leave points unlabelled."""
    labels_trial: bool = False
    """The option chosen is the trial's class."""

    def conflicts(self) -> Conflicts:
        if self.duration is None and self.ask is None:
            yield ("duration",), 'This phase would never end. Give it a duration in seconds, or ask = "continue".'
        if self.name == BASELINE_PHASE:
            yield ("name",), "This name is kept for the block's baseline. Set baseline in the block, or rename this."
        if self.ask in ("choice", "rating") and len(self.options) < 2:
            yield ("options",), f'A {self.ask} needs 2 to 9 options, such as ["yes", "no"].'
        if self.options and self.ask not in ("choice", "rating"):
            yield ("options",), 'Options need ask = "choice" or ask = "rating".'
        if self.ask == "choice" and len({fold(option) for option in self.options if option}) < len(self.options):
            yield ("options",), "Each option of a choice needs a text of its own."
        if self.labels_trial and self.ask != "choice":
            yield ("labels_trial",), 'Only a choice can label the trial. Set ask = "choice".'


class Trial(Table):
    phase: list[Phase] = Field(min_length=1, max_length=20)

    def conflicts(self) -> Conflicts:
        for index, phase in enumerate(self.phase):
            earlier = self.phase[:index]
            if any(other.name == phase.name for other in earlier):
                yield ("phase", index, "name"), f'This trial already has a phase named "{phase.name}". Rename one.'
            if phase.labels_trial and any(other.labels_trial for other in earlier):
                yield ("phase", index, "labels_trial"), "Only one phase can label the trial. Remove one."

    @property
    def labelled_by_response(self) -> bool:
        return any(phase.labels_trial for phase in self.phase)

    @property
    def has_task(self) -> bool:
        return any(phase.name == TASK_PHASE for phase in self.phase)


class Block(Table):
    trial: Annotated[str, reference("trial")]
    conditions: Annotated[list[Annotated[str, reference("task")]], OneOrMany, Field(max_length=100)] = []
    """Tasks. One that is listed twice comes twice as often. Left out where a response labels the trial."""
    repeats: int = Field(1, ge=1, le=MAX_TRIALS_PER_BLOCK)
    """Trials per condition or, with no conditions, in all."""
    order: Annotated[Literal["random", "fixed"], keyword("random", "fixed")] = "random"
    longest_run: int | None = Field(None, ge=1)
    """The most trials of one condition in a row."""
    baseline: Seconds | None = None
    instructions: Pages = []
    practice: bool = False

    @property
    def trials(self) -> int:
        return max(len(self.conditions), 1) * self.repeats

    def conflicts(self) -> Conflicts:
        if self.trials > MAX_TRIALS_PER_BLOCK:
            yield (
                ("repeats",),
                f"This makes {self.trials} trials; the limit is {MAX_TRIALS_PER_BLOCK}. Split the block.",
            )
        elif self.longest_run and self.order == "fixed":
            yield ("longest_run",), 'This applies to order = "random" only. Remove one of the two.'
        elif self.longest_run and not can_limit_runs(Counter(self.conditions * self.repeats), self.longest_run):
            yield ("longest_run",), "No order of these conditions keeps runs so short. Raise it or add a condition."


class Session(Table):
    blocks: Annotated[list[Annotated[str, reference("block")]], OneOrMany, Field(min_length=1, max_length=100)]
    repeat: int = Field(1, ge=1, le=MAX_SESSIONS)
    """How many sessions in a row follow this plan, each with its own random choices."""
    instructions: Pages = []
    break_: Duration = Field(None, alias="break")
    """Between blocks. Self-paced by default."""
    break_text: Words = "Take a short break."
    farewell: Words = ""


class ParadigmFile(Table):
    title: Words = ""
    description: Words = ""
    montage: Annotated[Words, Field(min_length=1)] | None = None
    """A bundled name, or a path from this file's folder."""
    recipe: Annotated[Words, Field(min_length=1)] | None = None
    groups: Annotated[list[Name], OneOrMany] = []
    display: Display = Field(default_factory=Display)
    task: dict[str, Task] = {}
    trial: dict[str, Trial] = Field(min_length=1)
    block: dict[str, Block] = Field(min_length=1)
    session: list[Session] = Field(min_length=1)

    def conflicts(self) -> Conflicts:
        if len({fold(group) for group in self.groups}) < len(self.groups):
            yield ("groups",), "A group is listed twice. Remove one."
        if (count := sum(session.repeat for session in self.session)) > MAX_SESSIONS:
            yield ("session",), f"This makes {count} sessions; the limit is {MAX_SESSIONS}."
        for index, session in enumerate(self.session):
            blocks = [self.block[name] for name in session.blocks]
            count = sum(block.trials * len(self.trial[block.trial].phase) for block in blocks)
            if count > MAX_PHASES_PER_SESSION:
                yield ("session", index, "blocks"), f"This makes {count} phases; the limit is {MAX_PHASES_PER_SESSION}."
