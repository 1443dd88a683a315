"""The tables of the three kinds of file: paradigms, task files and question sets."""
