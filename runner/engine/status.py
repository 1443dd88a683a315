"""What the engine tells its clients, and what they can ask of it."""

from typing import Literal

from pydantic import BaseModel

State = Literal["starting", "running", "saving", "finished", "stopped", "failed"]


class Traces(BaseModel):
    """The mean over channels, in micromolar, against seconds before now."""

    seconds: list[float] = []
    hbo: list[float] = []
    hbr: list[float] = []


class Status(BaseModel):
    """The whole picture each time, so a client may connect at any moment."""

    state: State = "starting"
    study: str = ""
    participant: str = ""
    title: str = ""
    session: int = 0
    origin: str = "real"
    block: int = 0
    blocks: int = 0
    trial: int = 0
    trials: int = 0
    phase: str = ""
    condition: str | None = None
    phase_left: float | None = None
    done: float = 0.0
    total: float = 0.0
    """`done` and `total` are seconds of timed phases."""
    samples: int = 0
    traces: Traces = Traces()
    notices: list[str] = []
    error: str | None = None
    bad_input: bool = False

    @property
    def over(self) -> bool:
        return self.state in ("finished", "stopped", "failed")


class Order(BaseModel):
    action: Literal["stop"]
