"""Lab Streaming Layer: the inlet for the signal, and outlets for markers and played recordings."""
