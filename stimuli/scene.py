"""Lay a phase out as sprites. The window shows these very sprites, so a picture is what the participant sees."""

from itertools import combinations
from typing import NamedTuple

from PIL import Image

from paradigms.timeline import Element, Fixation, Legend, Phase, Picture, Series, Settings, Tangram, Text
from stimuli import views
from stimuli.drawing.legend import legend
from stimuli.drawing.lettering import lettering
from stimuli.drawing.options import Answers, lay_out_options
from stimuli.drawing.pictures import fitted
from stimuli.drawing.sprite import Art, Box, Panel, Size, Sprite, cross
from stimuli.drawing.tangram import tangram
from stimuli.views import View

_MARGIN = 0.08
"""As a fraction of the screen's height."""
_SHRINKING = ((1, 1), (1, 0.85), (1, 0.7), (0.9, 0.7), (0.8, 0.6), (0.7, 0.45), (0.6, 0.4), (0.5, 0.3), (0.4, 0.2))
"""The scales to try, of text and of figures."""
_LEGIBLE = 0.7
_FIGURE_ROOM = {"centre": (0.8, 0.56), "top": (0.6, 0.26), "bottom": (0.6, 0.26), "top-right": (0.32, 0.3)}


class Scene(NamedTuple):
    sprites: list[Sprite]
    """From back to front."""
    answers: Answers
    crowded: tuple[str, ...]
    """The place that overflows, or the two that collide, at the smallest scale that counts as legible."""


def lay_out(phase: Phase, settings: Settings, size: Size, view: View | None = None) -> Scene:
    """Draws nothing. Text shrinks rather than overlap or be cut off."""
    view, answers = view or View(), Answers([], {}, [])
    if phase.ask:
        answers = lay_out_options(phase.ask, settings, size, view.chosen, views.lit(phase, settings.input, view))
    floor = min((box.top - 0.02 * size[1] for box in answers.targets.values()), default=(1 - _MARGIN) * size[1])
    elements = [element for element in phase.screen if not isinstance(element, Series) or element.items]
    crowded: tuple[str, ...] = ()
    for scale, figure_scale in _SHRINKING:
        stacks: dict[str, list[Panel]] = {}
        for element in elements:
            stacks.setdefault(_place(element), []).append(_panel(element, settings, size, view, scale, figure_scale))
        sprites, boxes = _stack(stacks, size, settings.text_size * size[1] * scale, floor)
        trouble = _trouble(boxes, size, floor)
        if scale >= _LEGIBLE:
            crowded = trouble
        if not trouble:
            break
    return Scene(sprites + answers.sprites, answers, crowded)


def picture(phase: Phase, settings: Settings, size: Size, view: View | None = None) -> Image.Image:
    """The screen of a phase, `size` pixels wide and high, by default at its onset. Needs no display."""
    canvas = Image.new("RGB", size, settings.background)
    for sprite in lay_out(phase, settings, size, view).sprites:
        image = sprite.image()
        canvas.paste(image, (sprite.left, sprite.top), image)
    return canvas


def _place(element: Element) -> str:
    if isinstance(element, Series):
        return element.items[0].place
    return "centre" if isinstance(element, Fixation | Legend) else element.place


def _panel(element: Element, settings: Settings, size: Size, view: View, scale: float, figure_scale: float) -> Panel:
    (width, height), place = size, _place(element)
    em, corner = settings.text_size * height, place == "top-right"
    room = [share * span * figure_scale for share, span in zip(_FIGURE_ROOM[place], size, strict=True)]

    def words(text: Text) -> Art:
        line, colour = 0.3 * width if corner else min(0.84 * width, 1.3 * height), text.colour or settings.foreground
        return lettering(text.text, em * text.size * scale, line, settings.font, colour, align=1 if corner else 0.5)

    match element:
        case Text():
            return Panel.of(words(element))
        case Fixation():
            return Panel.of(cross(1.3 * em, element.colour or settings.foreground))
        case Picture():
            return Panel.of(fitted(element.path, room[0], room[1]))
        case Tangram():
            return Panel.of(tangram(element.pieces, room[0], room[1], settings.foreground))
        case Legend():
            return legend(element.options, settings, em * scale, 0.88 * width)
        case Series():  # As large as its largest item, so that nothing moves while it runs.
            arts = [words(text) for text in element.items]
            across, down = max(art.width for art in arts), max(art.height for art in arts)
            return Panel(across, down, (words(views.item(element, view)).at(across / 2, down / 2),))


def _stack(
    stacks: dict[str, list[Panel]], size: Size, em: float, floor: float
) -> tuple[list[Sprite], list[tuple[str, Box]]]:
    (width, height), gap = size, 0.4 * em
    margin = _MARGIN * height
    heading, body, foot = (
        sum(panel.height + gap for panel in stacks[place]) - gap if place in stacks else 0
        for place in ("top", "centre", "bottom")
    )
    under_heading = margin + heading + gap if heading else 0
    body_top = min(max((height - body) / 2, under_heading), floor - body - (foot + gap if foot else 0))
    tops = {
        "top": max(margin, min(0.27 * height, body_top - 2 * gap) - heading),
        "top-right": margin,
        "centre": body_top,
        "bottom": floor - foot,
    }
    sprites, boxes = [], []
    for place, stack in stacks.items():
        top = tops[place]
        for panel in stack:
            left = width - margin - panel.width if place == "top-right" else (width - panel.width) / 2
            sprites += panel.placed(left, top)
            boxes.append((place, Box(left, top, left + panel.width, top + panel.height)))
            top += panel.height + gap
    return sprites, boxes


def _trouble(boxes: list[tuple[str, Box]], size: Size, floor: float) -> tuple[str, ...]:
    if floor < 0:
        return ("bottom",)
    for place, box in boxes:
        if box.top < 0.02 * size[1] or box.bottom > floor + 1 or box.left < 0 or box.right > size[0]:
            return (place,)
    return next(((a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.meets(second)), ())
