"""The participant's PsychoPy window. Importing this module takes seconds and needs a display."""

import sys
import time
from collections.abc import Callable

import pyglet
from PIL import ImageColor
from psychopy import event, logging, visual

from paradigms.timeline import Phase, Settings
from stimuli.keys import ESCAPE
from stimuli.refresh import measure_refresh_rate
from stimuli.scene import lay_out
from stimuli.sprite import Sprite

_WINDOWED_SIZE = (1024, 576)


def count_screens() -> int:
    return len(pyglet.canvas.get_display().get_screens())


class Window:
    """A `Stage` on a real screen."""

    def __init__(self, settings: Settings, *, windowed: bool, screen: int, clock: Callable[[], float]) -> None:
        logging.console.setLevel(logging.CRITICAL + 1)
        self._settings = settings
        self._close_requested = False
        self._window = visual.Window(
            size=_WINDOWED_SIZE,
            fullscr=not windowed,
            screen=screen,
            allowGUI=windowed,
            color=ImageColor.getrgb(settings.background)[:3],
            colorSpace="rgb255",
            units="norm",
            winType="pyglet",
            title="nirscue",
            checkTiming=False,
            autoLog=False,
            gammaErrorPolicy="ignore",
        )
        self._window.winHandle.push_handlers(on_expose=self._on_expose, on_close=self._on_close)
        self._window.winHandle.activate()
        if sys.platform == "linux":
            # pyglet asks for this on its first X connection only, and PsychoPy opens another. Without it a held key
            # arrives as a run of fresh presses, and answers one screen after another.
            pyglet.window.xlib.XkbSetDetectableAutoRepeat(self._window.winHandle.display._display, 1, None)
        self.size = (int(self._window.size[0]), int(self._window.size[1]))
        # The first stimulus drawn compiles shaders, which must not delay an onset.
        for stimulus in self.build(Phase.model_validate({"name": "warm-up", "screen": [{"kind": "fixation"}]})):
            stimulus.draw()
        self._window.clearBuffer()
        self.refresh_rate = measure_refresh_rate(self._window.flip, clock, time.sleep)
        self.damaged = False

    def build(self, phase: Phase, chosen: str | None = None) -> list[visual.ImageStim]:
        return [self._stimulus(sprite) for sprite in lay_out(phase, self._settings, self.size, chosen=chosen)]

    def show(self, screen: list[visual.ImageStim] | None) -> None:
        self.damaged = False
        for stimulus in screen or ():
            stimulus.draw()
        self._window.flip()

    def pressed(self) -> list[str]:
        pressed = event.getKeys()
        if self._close_requested:
            self._close_requested = False
            pressed.append(ESCAPE)
        return pressed

    def close(self) -> None:
        self._window.close()

    def _stimulus(self, sprite: Sprite) -> visual.ImageStim:
        """Placed in normalised units, which mean the same on screens whose pixels are scaled."""
        width, height = self.size
        return visual.ImageStim(
            self._window,
            image=sprite.image,
            units="norm",
            pos=((sprite.left + sprite.right) / width - 1, 1 - (sprite.top + sprite.bottom) / height),
            size=(2 * sprite.image.width / width, 2 * sprite.image.height / height),
            interpolate=False,
            autoLog=False,
        )

    def _on_expose(self) -> None:
        self.damaged = True

    def _on_close(self) -> bool:
        """The close button acts as Esc does: the engine decides what follows."""
        self._close_requested = True
        return pyglet.event.EVENT_HANDLED
