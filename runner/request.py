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
    distance: float | None = None
    auto_respond: bool = False
    speed: float = 1.0
    effect: float = 1.0
    """How strongly a simulated participant responds."""
    questions: str | None = None
    """A question set to use instead of the paradigm's own."""
    windowed: bool = False
    network: bool = False

    def source_parts(self) -> tuple[str, str]:
        """The source's kind (`lsl`, `sim` or `replay`) and the name or path after the colon."""
        kind, _, target = self.source.partition(":")
        kind = kind.strip().lower()
        if kind not in ("lsl", "sim", "replay") or (kind == "sim") == bool(target):
            raise UsageError(f"--source {self.source!r} is not a source. Write lsl:NAME, sim or replay:FILE.")
        if kind == "lsl" and self.speed != 1:
            raise UsageError("--speed is for sim and replay only: a device cannot be sped up. Leave it out.")
        check_speed(self.speed)
        return kind, target


def check_speed(speed: float) -> None:
    if not 0 < speed <= MAX_SPEED:
        raise UsageError(f"--speed {speed:g} is out of range. Give a number above 0 and at most {MAX_SPEED:g}.")
