"""Lay out the possible answers, each with its key, along the foot of the screen."""

from paradigms.timeline import Ask, Settings
from stimuli.lettering import font, ink
from stimuli.sprite import Size, Sprite, paint, rounded_box

_FOOT = 0.91
_FAINT, _SOFT = 0.12, 0.72


def lay_out_options(ask: Ask, settings: Settings, size: Size, chosen: str | None) -> list[Sprite]:
    em = settings.text_size * size[1]
    if ask.kind == "continue" or not ask.options:
        return _continue(ask.options[0].label if ask.options else "Continue", settings.foreground, size, em)

    width, height = size
    column = min(0.92 * width / len(ask.options), em * (4.6 if ask.kind == "rating" else 7.5))
    pixels = em * (0.58 if ask.kind == "rating" else 0.8)
    words = [word for option in ask.options for word in option.label.split()]
    widest = max((font(round(pixels)).getlength(word) for word in words), default=0)
    pixels *= max(0.6, min(1.0, 0.84 * column / max(widest, 1)))
    labels = [ink(option.label, pixels, 0.9 * column) for option in ask.options]
    key = min(1.7 * em, 0.8 * column)
    label_top = (_FOOT - 0.05) * height - max(label.height for label in labels)
    y = label_top - 0.4 * em - key / 2
    cap = rounded_box(key, key, key * (0.5 if ask.kind == "rating" else 0.22))
    sprites = []
    for index, (option, label) in enumerate(zip(ask.options, labels, strict=True)):
        x = width / 2 + (index - (len(labels) - 1) / 2) * column
        picked = option.value == chosen
        if index and ask.kind == "rating":
            link = rounded_box(0.8 * (column - key), 0.06 * em, 0)
            sprites.append(paint(link, settings.foreground, x - column / 2, y, opacity=2 * _FAINT))
        sprites += [
            paint(cap, settings.foreground, x, y, opacity=1 if picked else _FAINT),
            paint(ink(str(index + 1), 0.47 * key, key), settings.background if picked else settings.foreground, x, y),
            paint(label, settings.foreground, x, label_top + label.height / 2, opacity=1 if picked else _SOFT),
        ]
    return sprites


def _continue(label: str, colour: str, size: Size, em: float) -> list[Sprite]:
    key, words = ink("Space", 0.52 * em, size[0]), ink(label, 0.58 * em, 0.6 * size[0])
    cap = rounded_box(key.width + 1.6 * em, 1.15 * em, 0.25 * em)
    span = cap.width + 0.4 * em + words.width
    left, y = (size[0] - span) / 2, _FOOT * size[1] - max(cap.height, words.height) / 2
    return [
        paint(cap, colour, left + cap.width / 2, y, opacity=_FAINT),
        paint(key, colour, left + cap.width / 2, y),
        paint(words, colour, left + span - words.width / 2, y, opacity=_SOFT),
    ]
