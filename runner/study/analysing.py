"""An analysis in a child process, which can be ended at any moment. It reports in lines of JSON."""

import asyncio
import json
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

from runner.errors import BAD_INPUT, RunError, UsageError, explain

_LONGEST_LINE = 2**28


async def analyze_apart(
    study: Path, *, recipe: str | None, classes: Sequence[str], progress: Callable[[int, int, str], None]
) -> dict[str, Any]:
    """The result, as `StudyResult.to_json` gives it. Cancelling the task ends the process."""
    question = json.dumps({"study": str(study), "recipe": recipe, "classes": list(classes)})
    pipe = asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", __name__, question),
        stdin=asyncio.subprocess.DEVNULL,
        stdout=pipe,
        stderr=pipe,
        limit=_LONGEST_LINE,
    )
    assert child.stdout and child.stderr
    complaints = asyncio.create_task(child.stderr.read())
    try:
        async for line in child.stdout:
            match json.loads(line):
                case {"progress": [done, total, text]}:
                    progress(done, total, text)
                case {"error": message}:
                    raise UsageError(message)
                case {"result": result}:
                    return dict(result)
        last = (await complaints).decode("utf-8", "replace").strip().rpartition("\n")[2]
        raise RunError(f"The analysis ended without a result. {last}\nFor the details, run: nirscue analyze {study}")
    finally:
        with suppress(ProcessLookupError):
            child.kill()
        await asyncio.gather(child.stdout.read(), complaints, child.wait(), return_exceptions=True)


def _answer(question: dict[str, Any]) -> None:
    import analysis

    parent = sys.stdout

    def tell(**message: Any) -> None:
        print(json.dumps(message), file=parent, flush=True)

    try:
        with redirect_stdout(sys.stderr):
            tell(result=analysis.analyze(**question, progress=lambda *step: tell(progress=step)).to_json())
    except (*BAD_INPUT, OSError) as error:
        tell(error=explain(error))


if __name__ == "__main__":
    _answer(json.loads(sys.argv[1]))
