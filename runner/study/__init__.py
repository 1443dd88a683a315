"""Running a study from day to day: who is in it, what comes next, and what was chosen. No user interface."""
