"""Turn a line into runs of one font and one direction, in the order in which they stand from left to right."""

import unicodedata
from functools import cache, lru_cache
from itertools import groupby
from typing import Literal, NamedTuple

from PIL import ImageFont, features

from stimuli.drawing.fonts import Font, default_font, font_for, is_common, is_invisible

_SHAPED = ((0x0700, 0x08FF), (0x0900, 0x0DFF), (0x0F00, 0x109F), (0x1780, 0x18AF), (0x1A00, 0x1BFF))
"""Syriac to Mandaic, the Indic scripts, Tibetan, Myanmar, Khmer, Mongolian and their neighbours."""


class Run(NamedTuple):
    text: str
    face: ImageFont.FreeTypeFont
    direction: Literal["ltr", "rtl"] | None

    def length(self) -> float:
        return self.face.getlength(self.text, direction=self.direction)


@cache
def has_raqm() -> bool:
    return bool(features.check("raqm"))


def needs_raqm(letter: str) -> bool:
    return any(first <= ord(letter) <= last for first, last in _SHAPED)


def clusters(text: str) -> list[str]:
    """Letters, each with the marks and joiners that follow it."""
    found: list[str] = []
    for letter in text:
        if found and (unicodedata.category(letter)[0] == "M" or is_invisible(letter)):
            found[-1] += letter
        else:
            found.append(letter)
    return found


def is_right_to_left(text: str) -> bool:
    """The first letter with a direction decides."""
    return next((kind != "L" for kind in map(unicodedata.bidirectional, text) if kind in ("L", "R", "AL")), False)


def runs(line: str, pixels: int, family: str | None, *, right_to_left: bool = False) -> list[Run]:
    raqm = has_raqm()
    if family is None and not right_to_left and is_common(line):
        return [Run(line, _face(default_font(), pixels, raqm), None)]
    kinds = set(map(unicodedata.bidirectional, line))
    if "AL" in kinds and not raqm:
        from arabic_reshaper import ArabicReshaper

        line = ArabicReshaper({"delete_harakat": False}).reshape(line)
    parts = clusters(line)
    fonts = [font_for(part, family) or font_for(part[0], family) or default_font() for part in parts]
    if raqm and len(set(fonts)) == 1:
        return [Run(line, _face(fonts[0], pixels, raqm), "rtl" if right_to_left else "ltr")]
    levels = _levels(parts, right_to_left) if right_to_left or kinds & {"R", "AL"} else [0] * len(parts)
    ordered = []
    for (font, level), group in groupby(zip(parts, fonts, levels, strict=True), key=lambda row: row[1:]):
        letters, face = [row[0] for row in group], _face(font, pixels, raqm)
        if raqm:
            ordered.append((level, Run("".join(letters), face, "rtl" if level % 2 else "ltr")))
        else:
            text = "".join(_mirrored(letters) if level % 2 else letters)
            ordered.append((level, Run("".join(letter for letter in text if not is_invisible(letter)), face, None)))
    for depth in range(max(levels, default=0), 0, -1):
        stretches = [(deep, list(group)) for deep, group in groupby(ordered, key=lambda row: row[0] >= depth)]
        ordered = [row for deep, stretch in stretches for row in (stretch[::-1] if deep else stretch)]
    return [run for _, run in ordered]


@lru_cache(maxsize=128)
def _face(font: Font, pixels: int, raqm: bool) -> ImageFont.FreeTypeFont:
    engine = ImageFont.Layout.RAQM if raqm else ImageFont.Layout.BASIC
    return ImageFont.truetype(font.path, max(pixels, 1), index=font.number, layout_engine=engine)


def _levels(parts: list[str], right_to_left: bool) -> list[int]:
    """Each cluster's depth in Unicode's bidirectional algorithm; odd ones run from right to left."""
    from bidi import algorithm

    storage = algorithm.get_empty_storage()
    storage.update(base_level=int(right_to_left), base_dir="R" if right_to_left else "L")
    # The algorithm drops control codes and refuses unassigned ones, so a neutral sign stands in for them.
    bases = "".join("*" if unicodedata.category(part[0])[0] == "C" else part[0] for part in parts)
    algorithm.get_embedding_levels(bases, storage)
    algorithm.explicit_embed_and_overrides(storage, False)
    algorithm.resolve_weak_types(storage, False)
    algorithm.resolve_neutral_types(storage, False)
    algorithm.resolve_implicit_levels(storage, False)
    return [letter["level"] for letter in storage["chars"]]


def _mirrored(parts: list[str]) -> list[str]:
    """The marks of right-to-left fonts are drawn over the glyph to their right, so they come first."""
    from bidi.mirror import MIRRORED

    return [MIRRORED.get(part, part)[::-1] for part in reversed(parts)]
