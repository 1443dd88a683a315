"""The journal, which is written as a session runs, and the BIDS runs derived from it."""
