"""The process that runs a session: it acquires, paces and journals, whatever happens to window or dashboard."""
