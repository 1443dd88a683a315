"""A picture with a place on the screen, and the shapes that screens are made of."""

from dataclasses import dataclass

from PIL import Image, ImageDraw

Size = tuple[int, int]

_OVERSAMPLING = 3


@dataclass(frozen=True)
class Sprite:
    image: Image.Image
    """RGBA."""
    left: int
    top: int
    """Pixels from the screen's top left corner."""

    @property
    def right(self) -> int:
        return self.left + self.image.width

    @property
    def bottom(self) -> int:
        return self.top + self.image.height


def paint(mask: Image.Image, colour: str, x: float, y: float, *, opacity: float = 1.0) -> Sprite:
    """A mask in one colour, centred on (x, y)."""
    image = Image.new("RGBA", mask.size, colour)
    image.putalpha(mask.point(lambda level: round(level * opacity)))
    return Sprite(image, round(x - mask.width / 2), round(y - mask.height / 2))


def rounded_box(width: float, height: float, radius: float) -> Image.Image:
    mask = Image.new("L", (max(round(width), 1) * _OVERSAMPLING, max(round(height), 1) * _OVERSAMPLING))
    ImageDraw.Draw(mask).rounded_rectangle((0, 0, mask.width - 1, mask.height - 1), radius * _OVERSAMPLING, fill=255)
    return mask.reduce(_OVERSAMPLING)


def cross(span: float) -> Image.Image:
    arm, half = max(round(span / 2), 2), max(round(span / 22), 1)
    mask = Image.new("L", (2 * arm, 2 * arm))
    mask.paste(255, (0, arm - half, 2 * arm, arm + half))
    mask.paste(255, (arm - half, 0, arm + half, 2 * arm))
    return mask
