"""Lay a phase out as sprites. The window shows these very sprites, so a picture is what the participant sees."""

from PIL import Image

from paradigms.timeline import Element, Fixation, Phase, Settings
from stimuli.lettering import ink
from stimuli.options import lay_out_options
from stimuli.sprite import Size, Sprite, cross, paint

_MARGIN = 0.08
"""As a fraction of the screen's height."""
_SHRINKING = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4)


def lay_out(phase: Phase, settings: Settings, size: Size, *, chosen: str | None = None) -> list[Sprite]:
    """Sprites from back to front, with the `chosen` option marked. Text shrinks rather than overlap or be cut off."""
    options = lay_out_options(phase.ask, settings, size, chosen) if phase.ask else []
    floor = min((sprite.top - 0.02 * size[1] for sprite in options), default=(1 - _MARGIN) * size[1])
    for scale in _SHRINKING:
        sprites = _elements(phase.screen, settings, size, floor, scale)
        if _fit(sprites, floor):
            break
    return sprites + options


def picture(phase: Phase, settings: Settings, size: Size) -> Image.Image:
    """The screen of a phase, `size` pixels wide and high. Needs no display."""
    canvas = Image.new("RGB", size, settings.background)
    for sprite in lay_out(phase, settings, size):
        canvas.paste(sprite.image, (sprite.left, sprite.top), sprite.image)
    return canvas


def _elements(screen: tuple[Element, ...], settings: Settings, size: Size, floor: float, scale: float) -> list[Sprite]:
    """Elements that share a place are stacked."""
    width, height = size
    em, margin = settings.text_size * height, _MARGIN * height
    stacks: dict[str, list[tuple[Image.Image, str]]] = {}
    for element in screen:
        if isinstance(element, Fixation):
            place, mask = "centre", cross(1.3 * em)
        elif element.place == "top-right":
            place, mask = element.place, ink(element.text, em * element.size * scale, 0.3 * width, align=1)
        else:
            place, mask = element.place, ink(element.text, em * element.size * scale, min(0.84 * width, 1.3 * height))
        stacks.setdefault(place, []).append((mask, element.colour or settings.foreground))

    heading, body, foot = (sum(mask.height for mask, _ in stacks.get(p, ())) for p in ("top", "centre", "bottom"))
    body_top = min((height - body) / 2, floor - foot - body)
    tops = {
        "top": max(margin, min(0.27 * height, body_top - em / 2) - heading),
        "top-right": margin,
        "centre": body_top,
        "bottom": floor - foot,
    }
    sprites = []
    for place, stack in stacks.items():
        top = tops[place]
        for mask, colour in stack:
            x = width - margin - mask.width / 2 if place == "top-right" else width / 2
            sprites.append(paint(mask, colour, x, round(top) + mask.height / 2))
            top += mask.height
    return sprites


def _fit(sprites: list[Sprite], floor: float) -> bool:
    inside = all(sprite.top >= 0 and sprite.bottom <= floor + 1 for sprite in sprites)
    return inside and not any(
        a.left < b.right and b.left < a.right and a.top < b.bottom - 1 and b.top < a.bottom - 1
        for index, a in enumerate(sprites)
        for b in sprites[:index]
    )
