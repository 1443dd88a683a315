"""Which key gives which answer. Key names are PsychoPy's."""

from paradigms.timeline import Ask

ESCAPE = "escape"

_CONTINUE = ("space", "return", "num_enter")
# Under X11 the number pad reports these names whatever the state of Num Lock.
_PAD = ("end", "down", "page_down", "left", "begin", "right", "home", "up", "page_up")


def answer(ask: Ask, key: str) -> str | None:
    """The value that a key chooses, or None if it means nothing here."""
    if ask.kind == "continue":
        return (ask.options[0].value if ask.options else "continue") if key in _CONTINUE else None
    for number, (option, pad) in enumerate(zip(ask.options, _PAD, strict=False), 1):
        if key in (str(number), f"num_{number}", f"num_{pad}"):
            return option.value
    return None
