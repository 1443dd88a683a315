"""The experimenter's Textual dashboard, a client of the engine."""
