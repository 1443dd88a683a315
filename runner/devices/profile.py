"""A device profile, and its TOML file."""

import re
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError, field_validator
from pydantic_core import ErrorDetails

from analysis.errors import InputError, suggestion
from analysis.settings import Settings
from analysis.text import fold, fold_keys, read_toml, read_toml_text


def _keyword(value: Any) -> Any:
    return fold(value).replace(" ", "_").replace("hemoglobin", "haemoglobin") if isinstance(value, str) else value


def _no_truth_value(value: Any) -> Any:
    return str(value) if isinstance(value, bool) else value


_Text = Annotated[str, BeforeValidator(lambda value: value.strip() if isinstance(value, str) else value)]
_Name = Annotated[_Text, Field(min_length=1)]
_Names = Annotated[tuple[_Name, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
_Number = Annotated[float, BeforeValidator(_no_truth_value)]

_EXAMPLES = {
    "device": '"Maker and model"',
    "name": '"my-device"',
    "streams": '["MyDevice*"]',
    "refuse": '["*_STATS"]',
    "kind": '"intensity", "optical-density" or "haemoglobin"',
    "unit": '"V"',
    "wavelengths": "[760, 850], in nm",
    "order": '"interleaved" or "blocks"',
    "before": '["frame"]',
    "after": '["accel_x", "accel_y", "accel_z"]',
    "unused": "4.81625",
    "rate": "10, in Hz",
    "code_name": '"Trigger"',
    "caution": '"A sentence for the experimenter."',
}


class Profile(Settings):
    """What a stream says of itself always outranks its profile. docs/devices.md describes the keys."""

    device: _Name
    name: _Name
    streams: _Names = ()
    refuse: _Names = ()
    kind: Annotated[Literal["intensity", "optical_density", "haemoglobin"], BeforeValidator(_keyword)] = "intensity"
    unit: _Name | None = None
    wavelengths: tuple[Annotated[_Number, Field(ge=600, le=1100)], ...] = ()
    order: Annotated[Literal["interleaved", "blocks"] | None, BeforeValidator(_keyword)] = None
    before: _Names = ()
    after: _Names | None = None
    """None where the number of columns after the optical ones is unknown."""
    unused: _Number | None = None
    rate: Annotated[_Number, Field(ge=0.1, le=10_000)] | None = None
    code_name: _Name | None = None
    caution: _Text = ""

    @field_validator("wavelengths")
    @classmethod
    def _distinct(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        if len(values) == 1 or len(set(values)) < len(values):
            raise ValueError("Two or more different ones are needed")
        return values

    def reads(self, stream: str) -> bool:
        return _matches(stream, self.streams)

    def refuses(self, stream: str) -> bool:
        return _matches(stream, self.refuse)


def read_profile(path: Path) -> Profile:
    try:
        return Profile.model_validate({"name": path.stem, **fold_keys(read_toml(path), str(path))})
    except ValidationError as error:
        raise InputError("\n".join(dict.fromkeys(_describe(problem, path) for problem in error.errors()))) from None


def _matches(stream: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(stream.lower(), pattern.lower().replace("[", "[[]")) for pattern in patterns)


def _describe(problem: ErrorDetails, path: Path) -> str:
    key = str(problem["loc"][0])
    lines = read_toml_text(path).split("\n")
    found = [f", line {n}" for n, line in enumerate(lines, 1) if re.match(rf"\s*{re.escape(key)}\s*=", fold(line))]
    place = f"{path}{found[0] if found else ''}, {key}"
    if problem["type"] == "extra_forbidden":
        return f"{place}: this key is unknown. {suggestion(key, _EXAMPLES)}"
    cause = f"{problem['input']!r} will not do"
    if problem["type"] == "missing":
        cause = "this key is missing"
    elif problem["type"] not in ("literal_error", "tuple_type", "too_short"):
        cause += f". {problem['msg'].removeprefix('Value error, ')}"
    return f"{place}: {cause}. Write it like {key} = {_EXAMPLES[key]}."
