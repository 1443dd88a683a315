import json
import subprocess
import sys

from tests.analysis.io.vendor_files import AURORA, write_xdf


def nirscue(*arguments):
    command = [sys.executable, "-c", "from runner.cli import main; main()", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)


def test_inspect_needs_no_geometry_and_speaks_json_or_text(tmp_path):
    file = write_xdf(tmp_path / "a.xdf", AURORA)
    facts = json.loads(nirscue("inspect", file, "--json").stdout)
    expected = {"format": "XDF", "kind": "intensity", "rate": 10, "samples": 1000, "channels": 4, "events": {"5": 1}}
    assert {key: facts[key] for key in expected} == expected
    text = nirscue("inspect", file, "--distance", 3).stdout
    assert "1000 at 10 Hz (100.0 s)" in text
    assert "3.0 cm" in text


def test_import_asks_for_the_geometry_and_says_what_it_assumed(tmp_path):
    file = write_xdf(tmp_path / "a.xdf", AURORA[5:])
    arguments = ["import", file, "--study", tmp_path / "s", "--participant", "01", "--task", "t"]
    refused = nirscue(*arguments)
    assert (refused.returncode, (tmp_path / "s").exists()) == (2, False)
    assert "--distance" in refused.stderr
    done = nirscue(*arguments, "--distance", 3)
    assert done.stdout.strip().endswith("sub-01_ses-1_task-t_run-1_nirs.snirf")
    assert "micromolar was assumed" in done.stderr
