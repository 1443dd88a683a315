"""What the experimenter asks the engine to run."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict

from runner.errors import UsageError

MAX_SPEED = 200.0


class Request(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    paradigm: str
    study: Path
    participant: str
    source: str
    session: int | None = None
    """None is the participant's next session."""
    seed: int | None = None
    montage: str | None = None
    device: str | None = None
    """A device profile's name or path. By default it is recognised from the stream."""
    distance: float | None = None
    auto_respond: bool = False
    speed: float = 1.0
    effect: float = 1.0
    """How strongly a simulated participant responds."""
    questions: str | None = None
    """A question set to use instead of the paradigm's own."""
    sham: str | None = None
    """A recording to replay as feedback."""
    windowed: bool = False
    screen: int = 0
    """Counted from 0."""
    speaker: str | None = None
    pad: str | None = None
    """A serial port. It and `speaker` take the place of the paradigm's."""
    marker_name: str = "nirscue"
    """The string markers go out under this name, and the int32 codes under it with "-codes" added."""
    code_name: str | None = None
    """Another name for the stream of codes. By default the one that the device's software listens to."""
    network: bool = False
    preflight: bool = False
    """Wait in the state `preflight`, with live signal quality, for the order to begin."""
    resume: bool = False
    """Go on with the participant's unfinished session. Its paradigm and seed come from the journal."""

    def source_parts(self) -> tuple[str, str]:
        """The source's kind (`lsl`, `sim`, `replay`, or `none` for markers only) and the name or path after the colon."""
        kind, _, target = self.source.partition(":")
        kind = kind.strip().lower()
        if kind not in ("lsl", "sim", "replay", "none") or (kind in ("sim", "none")) == bool(target):
            raise UsageError(f"--source {self.source!r} is not a source. Write lsl:NAME, sim or replay:FILE, or none.")
        if kind in ("lsl", "none") and self.speed != 1:
            raise UsageError("--speed is for sim and replay only: a device cannot be sped up. Leave it out.")
        check_speed(self.speed)
        return kind, target


def check_speed(speed: float) -> None:
    if not 0 < speed <= MAX_SPEED:
        raise UsageError(f"--speed {speed:g} is out of range. Give a number above 0 and at most {MAX_SPEED:g}.")
