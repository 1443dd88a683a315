"""The names of keys, which are PsychoPy's, and how they look on the screen."""

ESCAPE = "escape"

_SIGNS = {
    ",": "comma", ".": "period", "/": "slash", "\\": "backslash", ";": "semicolon", "'": "apostrophe", "-": "minus",
    "=": "equal", "[": "bracketleft", "]": "bracketright", "`": "grave", "+": "plus", "#": "hash", "<": "less",
}  # fmt: skip
# Under X11 the number pad reports these names whatever the state of Num Lock.
_PAD = ("insert", "end", "down", "page_down", "left", "begin", "right", "home", "up", "page_up")
_ALIASES = {
    **_SIGNS,
    **{f"num_{name}": f"num_{number}" for number, name in enumerate(_PAD)},
    "num_next": "num_3",
    "num_prior": "num_9",
    "quoteleft": "grave",
    "pound": "hash",
    "enter": "return",
    "esc": ESCAPE,
    "spacebar": "space",
    "page_up": "pageup",
    "page_down": "pagedown",
}
_CAPTIONS = {
    **{name: sign for sign, name in _SIGNS.items()},
    "left": "←",
    "right": "→",
    "up": "↑",
    "down": "↓",
    "return": "Enter",
    "pageup": "PgUp",
    "pagedown": "PgDn",
}

NAMES = frozenset(
    [
        *_CAPTIONS,
        *("space", "tab", "backspace", "delete", "insert", "home", "end"),
        *(side + name for side in "lr" for name in ("shift", "ctrl", "alt")),
        *(f"f{number}" for number in range(1, 21)),
        *(f"num_{name}" for name in (*range(10), "enter", "add", "subtract", "multiply", "divide")),
    ]
)
"""Besides letters and digits."""


def canonical(name: str) -> str:
    name = "_".join(name.lower().split()) or "space"
    return _ALIASES.get(name, name)


def is_key(name: str) -> bool:
    return name in NAMES or (len(name) == 1 and name.isalnum())


def caption(name: str) -> str:
    return _CAPTIONS.get(name) or name.removeprefix("num_").capitalize()
