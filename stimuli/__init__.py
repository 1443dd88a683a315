"""Show a timeline's phases and read responses. Only `stimuli.window` imports PsychoPy."""
