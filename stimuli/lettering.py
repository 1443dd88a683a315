"""Text as pixels: the font, word wrap, and a mask of the ink."""

from functools import lru_cache
from importlib.util import find_spec
from math import ceil
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

_LINE_HEIGHT = 1.4


@lru_cache(maxsize=32)
def font(pixels: int) -> ImageFont.FreeTypeFont:
    """DejaVu Sans, which matplotlib brings to every platform. Importing matplotlib would take a second."""
    package = find_spec("matplotlib")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("matplotlib, which supplies the font, is not installed")
    path = Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"
    return ImageFont.truetype(path, max(pixels, 1))


def wrap(text: str, face: ImageFont.FreeTypeFont, width: float) -> list[str]:
    """Break at spaces, and inside a word only if it is wider than a line. The author's line breaks are kept."""
    lines = []
    for paragraph in text.split("\n"):
        line = ""
        for word in paragraph.split():
            if line and face.getlength(f"{line} {word}") <= width:
                line += f" {word}"
                continue
            if line:
                lines.append(line)
            line = ""
            for letter in word:
                if line and face.getlength(line + letter) > width:
                    lines.append(line)
                    line = ""
                line += letter
        lines.append(line)
    return lines


def ink(text: str, pixels: float, width: float, *, align: float = 0.5) -> Image.Image:
    """A mask of wrapped text, `pixels` to the em. `align` is 0 for left, 0.5 for centred and 1 for right."""
    face = font(round(pixels))
    lines = wrap(text, face, width)
    lengths = [face.getlength(line) for line in lines]
    step, overhang = round(pixels * _LINE_HEIGHT), ceil(pixels * 0.1)
    mask = Image.new("L", (ceil(max(lengths)) + 2 * overhang, max(step * len(lines), 1)))
    pen = ImageDraw.Draw(mask)
    for row, (line, length) in enumerate(zip(lines, lengths, strict=True)):
        left = overhang + (max(lengths) - length) * align
        pen.text((left, (row + 0.5) * step), line, fill=255, font=face, anchor="lm")
    return mask
