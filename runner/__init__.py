"""The command line, the dashboard and the engine. Nothing here is a Python API: scripts call `nirscue`."""
