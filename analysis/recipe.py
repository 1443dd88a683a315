"""A recipe: every setting of an analysis, read from TOML."""

import os
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from analysis.errors import InputError, suggestion
from analysis.text import fold_keys, read_toml

_BUNDLED = Path(__file__).with_name("recipes")

Positive = Annotated[float, Field(gt=0)]


class _Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class SignalSettings(_Settings):
    pathlength_factor: Positive
    band: tuple[Positive, Positive]
    order: Annotated[int, Field(ge=1, le=8)]

    @field_validator("band")
    @classmethod
    def _rises(cls, band: tuple[float, float]) -> tuple[float, float]:
        if band[0] >= band[1]:
            raise ValueError("the lower edge must come first")
        return band


class FeatureSettings(_Settings):
    statistics: Annotated[tuple[Literal["mean", "slope"], ...], Field(min_length=1)]
    reference: Positive
    delay: Annotated[float, Field(ge=0)]
    brief_task_end: Positive


class DecoderSettings(_Settings):
    least_shrinkage: Annotated[float, Field(gt=0, le=1)]


class EvaluationSettings(_Settings):
    groups: Annotated[int, Field(ge=2)]
    permutations: Annotated[int, Field(ge=0)]


class Recipe(_Settings):
    name: str
    description: str = ""
    signal: SignalSettings
    features: FeatureSettings
    decoder: DecoderSettings
    evaluation: EvaluationSettings


def bundled_recipes() -> list[str]:
    return sorted(path.stem for path in _BUNDLED.glob("*.toml"))


def load_recipe(name_or_path: str | os.PathLike[str]) -> Recipe:
    name = os.fspath(name_or_path)
    path = _BUNDLED / f"{name}.toml" if name in bundled_recipes() else Path(name).expanduser()
    if not path.is_file():
        raise InputError(
            f"{name}: there is no such recipe file or bundled recipe. {suggestion(name, bundled_recipes())}"
        )
    document = {
        key: fold_keys(value, f"{path}, {key}") if isinstance(value, dict) else value
        for key, value in fold_keys(read_toml(path), str(path)).items()
    }
    try:
        return Recipe.model_validate({"name": path.stem, **document})
    except ValidationError as error:
        problems = [f"{path}, {'.'.join(map(str, problem['loc']))}: {problem['msg']}." for problem in error.errors()]
        raise InputError("\n".join([*problems, f"Compare it with {_BUNDLED / 'default.toml'}."])) from None
