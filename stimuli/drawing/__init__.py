"""The parts of a screen. Each knows its size before it is drawn, so a layout can be checked without pixels."""
