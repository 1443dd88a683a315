"""Follow a running session, on the dashboard or in plain lines."""

import signal
import sys

from runner.cli.output import fail, has_terminal, say
from runner.engine.client import Client
from runner.engine.status import Order, Status


def follow(client: Client, *, dashboard: bool, analyze: bool = False) -> bool:
    """Exit unless the session finishes. Return whether the dashboard showed it."""
    shown = dashboard and has_terminal()
    if shown:
        from runner.dashboard.app import Dashboard

        app = Dashboard(client=client, analyze=analyze)
        app.run()
        status = app.status
    else:
        status = _print_progress(client)
    if status.state == "failed":
        fail(status.error or "", code=2 if status.bad_input else 1)
    if not status.over:
        say(f"The session goes on. Return to it with: nirscue attach --study {status.study}")
        sys.exit(0)
    if status.state == "stopped":
        say(f"Stopped. Everything recorded so far is in {status.study}")
        sys.exit(1)
    print(f"Finished. The session is in {status.study}")
    return shown


def _print_progress(client: Client) -> Status:
    previous = signal.signal(signal.SIGINT, lambda *_: client.order(Order(action="stop")))
    status, last, heard = Status(), "", 0
    try:
        for status in client.statuses():
            for notice in status.notices[heard:]:
                say(f"Note: {notice}")
            heard = len(status.notices)
            if (line := _describe(status)) and line != last:
                say(line)
            last = line
    finally:
        signal.signal(signal.SIGINT, previous)
    return status


def _describe(status: Status) -> str:
    if status.state == "starting":
        return "Opening the source and the window"
    if status.state == "saving":
        return "Writing BIDS"
    if status.over or not status.phase:
        return ""
    trial = f", trial {status.trial}/{status.trials}" if status.trial else ""
    mark = "" if status.origin == "real" else f" [{status.origin}]"
    return f"Block {status.block}/{status.blocks}{trial}: {status.phase} {status.condition or ''}".rstrip() + mark
