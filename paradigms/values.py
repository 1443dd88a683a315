"""The kinds of value that a paradigm file holds, each with the forms in which people write it."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from paradigms.document import fold
from paradigms.problems import suggest

MAX_SECONDS = 3600
SELF_PACED = "self-paced"


def keyword(*words: str) -> BeforeValidator:
    """Accept one of `words` in any letter case."""

    def match(value: Any) -> str:
        spelling = fold(str(value)).replace("center", "centre")
        for word in words:
            if fold(word) == spelling:
                return word
        raise ValueError(f'"{value}" is not known here. {suggest(str(value), words)}')

    return BeforeValidator(match)


def reference(table: str) -> AfterValidator:
    """Accept, in any letter case, the name of a `[table.NAME]` in the file that is the validation context."""

    def resolve(name: str, info: ValidationInfo) -> str:
        defined = (info.context or {}).get(table)
        names = list(defined) if isinstance(defined, dict) else []
        for known in names:
            if fold(known) == fold(name):
                return known
        raise ValueError(f"There is no [{table}.{name}] in this file. {suggest(name, names) or 'Add it.'}")

    return AfterValidator(resolve)


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _seconds(value: Any) -> float:
    if isinstance(value, str) and re.fullmatch(r"\s*\d+,\d+\s*", value):
        raise ValueError(f'"{value}" has a decimal comma. Write {value.replace(",", ".")}, without quotes.')
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"Expected a number of seconds without quotes, such as 20 or 1.5, but found {value!r}.")
    if not 0.001 <= value <= MAX_SECONDS:
        raise ValueError(f"Must be between 0.001 and {MAX_SECONDS}, but is {value}. Times are in seconds.")
    return float(value)


def _duration(value: Any) -> tuple[float, float] | None:
    if isinstance(value, str) and fold(value) == fold(SELF_PACED):
        return None
    if not isinstance(value, list):
        return _seconds(value), _seconds(value)
    if len(value) != 2:
        raise ValueError("A range is two numbers, such as [8, 12.5]. Use a decimal point, not a decimal comma.")
    shortest, longest = map(_seconds, value)
    if shortest > longest:
        raise ValueError(f"Put the shorter time first: [{value[1]}, {value[0]}].")
    return shortest, longest


def _colour(value: str) -> str:
    from PIL import ImageColor

    try:
        red, green, blue, *_ = ImageColor.getrgb(value.strip())
    except ValueError:
        hint = suggest(value, ImageColor.colormap)
        remedy = hint if hint.endswith("?") else 'Write a name such as "white" or a code such as "#1b1e24".'
        raise ValueError(f'"{value}" is not a colour. {remedy}') from None
    return f"#{min(red, 255):02x}{min(green, 255):02x}{min(blue, 255):02x}"


def check_name(value: str) -> str:
    """Names end up in events tables and on command lines."""
    if not re.fullmatch(r"[^\W_][\w-]{0,39}", value):
        raise ValueError(f'"{value}" cannot be a name. Use up to 40 letters, digits, "-" and "_", with no spaces.')
    return value


OneOrMany = BeforeValidator(_listed)
Words = Annotated[str, AfterValidator(str.strip), Field(max_length=2000)]
Name = Annotated[str, AfterValidator(str.strip), AfterValidator(check_name)]
Colour = Annotated[str, AfterValidator(_colour)]
Seconds = Annotated[float, BeforeValidator(_seconds)]
Duration = Annotated[tuple[float, float] | None, BeforeValidator(_duration)]
"""Written as seconds, as [shortest, longest] or as "self-paced"; held as a range or None."""
