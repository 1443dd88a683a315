import subprocess
import sys
from itertools import combinations

import pytest
from PIL import Image, ImageChops

from paradigms.timeline import Ask, Fixation, Option, Phase, Settings, Text
from stimuli.lettering import font, wrap
from stimuli.scene import lay_out, picture

SIZE = (1280, 720)
SCALE = Ask(kind="rating", options=tuple(Option(value=str(n), label="Somewhat agree") for n in range(1, 8)))


def test_the_cross_is_at_the_very_centre_in_its_colour():
    image = picture(Phase(name="p", screen=(Fixation(colour="#000000"),)), Settings(background="#808080"), SIZE)
    left, top, right, bottom = ImageChops.difference(image, Image.new("RGB", SIZE, "#808080")).getbbox()
    assert (left + right, top + bottom) == SIZE
    assert image.getpixel((640, 360)) == (0, 0, 0)


def test_wrapping_keeps_every_letter_and_the_authors_breaks():
    text = "one two three four\n\n" + "x" * 60
    lines = wrap(text, font(20), 120)
    assert lines[:3] == ["one two", "three four", ""]
    assert "".join(lines[3:]) == "x" * 60
    assert max(map(font(20).getlength, lines)) <= 120


@pytest.mark.parametrize("size", [SIZE, (800, 600), (1080, 1920)])
def test_a_crowded_screen_neither_overlaps_nor_runs_off(size):
    screen = (Text(text="A heading", place="top"), Text(text="Many words. " * 50), Text(text="Foot", place="bottom"))
    sprites = lay_out(Phase(name="p", screen=screen, ask=SCALE), Settings(), size)
    assert all(0 <= s.left < s.right <= size[0] and 0 <= s.top < s.bottom <= size[1] for s in sprites)
    for upper, lower in combinations(sprites[:4], 2):
        assert upper.bottom <= lower.top + 1


def test_the_chosen_option_is_marked():
    def opacity(chosen):
        sprites = lay_out(Phase(name="p", ask=SCALE), Settings(), SIZE, chosen=chosen)
        return sprites[0].image.getchannel("A").getextrema()[1]

    assert opacity("1") == 255
    assert opacity("2") == opacity(None) < 64


def test_pictures_and_messages_load_neither_psychopy_nor_matplotlib():
    code = (
        "import sys, stimuli.messages, stimuli.presenter, stimuli.scene, stimuli.lettering; stimuli.lettering.font(9);"
        "print(sorted({'psychopy', 'pyglet', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").strip() == "[]"
