"""What an analysis found."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from analysis.recording import Origin


@dataclass(frozen=True)
class ParticipantResult:
    """Accuracies are fractions. `confusion` counts true (rows) against decoded (columns) `classes`."""

    id: str
    trials: int
    balanced_accuracy: float
    chance_limit: float
    p_value: float
    classes: list[str]
    confusion: list[list[int]]
    window: list[float]
    channels: int
    validation: str


@dataclass(frozen=True)
class StudyResult:
    """`permutations` is the number behind each p-value; at 0 the p-values are binomial."""

    recipe: str
    origin: Origin
    participants: tuple[ParticipantResult, ...]
    warnings: tuple[str, ...]
    permutations: int
    report: Path

    def to_json(self) -> dict[str, Any]:
        return {
            **asdict(self),
            "participants": [asdict(participant) for participant in self.participants],
            "warnings": list(self.warnings),
            "report": str(self.report),
        }
