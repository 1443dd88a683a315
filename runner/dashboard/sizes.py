"""The style classes that a screen gets from the terminal's columns and rows."""

WIDTHS = [(0, "-narrow"), (110, "-wide")]
HEIGHTS = [(0, "-short"), (32, "-tall")]
