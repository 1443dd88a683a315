import os

import pytest

from stimuli.drawing.fonts import font_for


class Plug:
    """A pseudo-terminal behind a name that outlasts it, as a USB adapter's does."""

    def __init__(self, path):
        self.path, self.name = path, str(path)
        self.insert()

    def insert(self):
        self.ends = os.openpty()
        self.path.symlink_to(os.ttyname(self.ends[1]))

    def pull(self):
        self.path.unlink()
        for end in self.ends:
            os.close(end)

    def send(self, data):
        os.write(self.ends[0], data)


@pytest.fixture
def plug(tmp_path):
    if not hasattr(os, "openpty"):
        pytest.skip("there are no pseudo-terminals here")
    plug = Plug(tmp_path / "box")
    yield plug
    plug.pull()


@pytest.fixture
def korean_font():
    return font_for("한", None) or pytest.skip("no Korean font is installed")
