"""The timeline: one session with every random choice made, as plain data.

The engine and the presenter see nothing else of a paradigm. A timeline is stored in the session's journal as JSON, so
a field added here needs a default. Durations are in seconds.
"""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

TASK_PHASE = "task"
"""The name of the phase that is decoded. A trial has at most one."""

BASELINE_PHASE = "baseline"

NON_TASK_PREFIX = "phase_"
"""Starts the event type of every other phase. No condition may start with it, so the two never collide."""


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


Place = Literal["centre", "top", "top-right", "bottom"]
Corner = Literal["top-left", "top-right", "bottom-left", "bottom-right"]
DEFAULT_CORNER: Corner = "bottom-right"
Point = tuple[float, float]


class Text(Frozen):
    kind: Literal["text"] = "text"
    text: str
    place: Place = "centre"
    size: float = 1.0
    """Relative to the display's text size."""
    colour: str | None = None


class Fixation(Frozen):
    kind: Literal["fixation"] = "fixation"
    colour: str | None = None


class Option(Frozen):
    value: str
    """What the events table records."""
    label: str
    """What the participant reads."""
    detail: str | None = None
    """A second, smaller line, such as the task that stands for this option."""


class Picture(Frozen):
    kind: Literal["picture"] = "picture"
    path: str
    """Absolute."""
    place: Place = "centre"


class Tangram(Frozen):
    """The seven pieces, shown loose beside the silhouette that they make."""

    kind: Literal["tangram"] = "tangram"
    name: str
    pieces: tuple[tuple[Point, ...], ...]
    """Each piece's corners in the solved figure, y upwards."""
    place: Place = "centre"


class Series(Frozen):
    """Texts shown one at a time, `pace` seconds each from the phase's onset. The last one stays."""

    kind: Literal["series"] = "series"
    items: tuple[Text, ...]
    pace: float


class Legend(Frozen):
    """Options to read, with nothing to press."""

    kind: Literal["legend"] = "legend"
    options: tuple[Option, ...]


class Feedback(Frozen):
    """The live map and ball, in the centre of the screen."""

    kind: Literal["feedback"] = "feedback"


class Verdict(Frozen):
    """What the decoder made of the trial. It is compiled empty, and filled in while its phase plays."""

    kind: Literal["verdict"] = "verdict"
    label: str = ""
    detail: str = ""
    """The running score, or the confidence."""
    tone: Literal["neutral", "right", "wrong", "unsure"] = "neutral"


class Card(Frozen):
    task: str
    ease: float | None
    """The mean rating, from 0 (the scale's lowest point) to 1 (its highest)."""
    ease_text: str
    curve: tuple[float, ...]
    """Mean HbO in micromolar, evenly spaced from the task's onset to its end."""


class Cards(Frozen):
    """The tasks that raise and that lower HbO most steadily. The participant is choosing from the `active` row."""

    kind: Literal["cards"] = "cards"
    increasing: tuple[Card, ...]
    decreasing: tuple[Card, ...]
    active: Literal["increasing", "decreasing"]


Element = Annotated[
    Text | Fixation | Picture | Tangram | Series | Legend | Feedback | Verdict | Cards, Field(discriminator="kind")
]


class Speech(Frozen):
    """Starts at its phase's onset."""

    text: str
    language: str = "en"
    audio: str | None = None
    """The absolute path of the author's recording, which is played instead of synthetic speech."""


class Ask(Frozen):
    """A response that a phase waits for."""

    kind: Literal["continue", "choice", "rating"]
    options: tuple[Option, ...]
    labels_trial: bool = False
    """The chosen value is the trial's class."""
    questionnaire: str | None = None
    item: str | None = None
    """With `questionnaire`: the table and the column under phenotype/ that take the answer."""


class Phase(Frozen):
    """One stretch of a session.

    With a `duration` it lasts that long, answered or not. Without one it is self-paced and ends with the response. With
    neither `duration` nor `ask` it is held until the next phase is cued, as a pause is.
    """

    name: str
    duration: float | None = None
    screen: tuple[Element, ...] = ()
    speech: Speech | None = None
    ask: Ask | None = None
    prompt: str | None = None
    """What was shown or said, in words, for the events table."""
    poses_question: bool = False
    """The phase speaks or shows the trial's question."""

    @property
    def shows_verdict(self) -> bool:
        return any(isinstance(element, Verdict) for element in self.screen)


class Trial(Frozen):
    number: int
    """Counts from 1 through the session. Practice trials are counted apart."""
    condition: str | None
    """The class, or None where the participant's response decides it."""
    phases: tuple[Phase, ...]
    slot: Literal["increasing", "decreasing"] | None = None
    """The trial's task is that one of the participant's pair. Until they have chosen, it is the prescribed one."""
    variants: dict[str, tuple[Phase, ...]] = {}
    """With `slot`: the trial's phases for each task that could be chosen."""


class TrainingRuns(Frozen):
    session: int
    block: int | None = None
    """Counts the session's blocks from 1, without practice. None is all that have been recorded by then."""


class Communication(Frozen):
    """Questions whose answer is unknown. The block's trials have no condition, and no phase labels them."""

    answers: tuple[str, ...]
    """The classes: yes and no, or A to D."""
    confidence: float = 0.9
    """Below this the answer is "unsure", and the question is asked again."""
    tries: int = 4
    typed: bool = False
    """After the block's own trials, wait for questions that are typed into the dashboard."""
    template: Trial
    """The trial that a typed question is put into."""
    language: str = "en"
    """In which typed questions are spoken."""


class Online(Frozen):
    """A decoder is trained before the block, and decides after each task."""

    train: tuple[TrainingRuns, ...]
    communication: Communication | None = None


class TaskChoice(Frozen):
    """How the participant's pair of tasks comes about. A timeline has this if any of its trials has a `slot`."""

    sessions: tuple[int, ...]
    """Those whose trials the tasks are scored on."""
    offer: int = 3
    """How many increasing, and how many decreasing, tasks are offered."""
    prescribed: tuple[str, str]
    """The increasing and the decreasing task of participants who do not choose."""
    prescribed_groups: tuple[str, ...] = ()
    scale: int = 5
    """The points of the ease rating."""
    increasing_text: str = "Choose the task that you will use to raise the signal."
    decreasing_text: str = "Choose the task that you will use to lower the signal."


class Block(Frozen):
    name: str
    practice: bool = False
    opening: tuple[Phase, ...] = ()
    """Whatever precedes the baseline: the session's welcome or the break, then the block's instructions."""
    baseline: Phase | None = None
    trials: tuple[Trial, ...]
    closing: tuple[Phase, ...] = ()
    online: Online | None = None

    @property
    def classes(self) -> list[str]:
        """Every class that a trial of this block can have."""
        if self.online and self.online.communication:
            return sorted(self.online.communication.answers)
        asks = [phase.ask for trial in self.trials for phase in trial.phases if phase.ask and phase.ask.labels_trial]
        offered = {option.value for ask in asks for option in ask.options}
        return sorted(offered | {trial.condition for trial in self.trials if trial.condition})

    def phases(self) -> Iterator[Phase]:
        yield from self.opening
        if self.baseline:
            yield self.baseline
        for trial in self.trials:
            yield from trial.phases
        yield from self.closing


class Input(Frozen):
    """How the participant answers."""

    keys: dict[str, tuple[str, ...]] = {}
    """Key names by what they choose: an option's value in any letter case ("yes", "A", "3", "continue"). An option
    with no entry answers to the number key of its position, and "continue" to space and Enter."""
    mouse: bool = True
    serial_port: str | None = None
    serial_baud: int = 9600
    serial: dict[str, tuple[int, ...]] = {}
    """The bytes that a serial box sends, by what they choose. By default the ASCII digits count as number keys."""
    scan: float | None = None
    """Single-switch scanning: the options light up in turn for this many seconds, and any button takes the lit one."""


class Voice(Frozen):
    piper: str | None = None
    """The absolute path of a Piper voice (.onnx). Without one, eSpeak NG speaks."""
    words_per_minute: int = 160
    speaker: str | None = None
    """Part of an output device's name; by default the system's."""


class FeedbackSettings(Frozen):
    colours: Literal["red-blue", "colour-blind"] = "red-blue"
    range: float = 1.0
    """The change of HbO, in micromolar either way, at which the colours and the ball reach their ends."""
    map: bool = True
    ball: bool = True
    sham: str | None = None
    """The absolute path of a recording that is shown instead of the participant's own signal."""
    sham_groups: tuple[str, ...] = ()
    """The groups that get the sham; by default everyone."""


class Wording(Frozen):
    """What the engine itself says to the participant."""

    continue_label: str = "Continue"
    wait: str = "One moment, please."
    pause: str = "Paused. Please stay as you are."
    resume: str = "We go on where we left off."
    score: str = "{right} of {total} right"
    confidence: str = "{percent} % sure"
    unsure: str = "Unsure"
    again: str = "The question comes again."
    no_decision: str = "No decision"
    declined: str = "The signal is not clear enough for answers today."


class Settings(Frozen):
    """What the presenter needs for the whole session."""

    background: str = "#1b1e24"
    foreground: str = "#f2f2f2"
    text_size: float = 0.05
    """As a fraction of the screen's height."""
    font: str | None = None
    """A family's name or a font file's absolute path. Glyphs that it lacks come from any installed font."""
    photodiode: Corner | None = None
    photodiode_size: float = 0.08
    """The patch's side, as a fraction of the screen's shorter one."""
    input: Input = Field(default_factory=Input)
    voice: Voice = Field(default_factory=Voice)
    feedback: FeedbackSettings = Field(default_factory=FeedbackSettings)
    wording: Wording = Field(default_factory=Wording)


class Timeline(Frozen):
    """One session. The stable part is what docs/reference.md lists; screens and settings are internal."""

    paradigm: str
    title: str
    session: int
    sessions: int
    """How many sessions the paradigm has."""
    seed: int
    montage: str | None = None
    """A bundled name or an absolute path."""
    recipe: str | None = None
    """A bundled name or an absolute path."""
    settings: Settings = Field(default_factory=Settings)
    choice: TaskChoice | None = None
    blocks: tuple[Block, ...]

    def phases(self, *, templates: bool = False) -> Iterator[Phase]:
        """With `templates`, also those that typed questions are put into."""
        for block in self.blocks:
            yield from block.phases()
            if templates and block.online and block.online.communication:
                yield from block.online.communication.template.phases

    def trials(self) -> Iterator[Trial]:
        for block in self.blocks:
            yield from block.trials

    @property
    def duration(self) -> float:
        """The length of all timed phases."""
        return sum(phase.duration or 0.0 for phase in self.phases())
