import configparser
import time

import numpy as np
import pylsl
import pytest

from analysis.montage import load_montage
from runner.errors import UsageError
from runner.lsl import inlet as inlets
from runner.lsl import scope
from runner.lsl.description import layout_of
from tests.conftest import SHARED
from tests.runner.conftest import wait_for
from tests.runner.devices import Device


def parse(text):
    parser = configparser.ConfigParser()
    parser.read_string(text)
    return {name: dict(parser[name]) for name in parser.sections()}


def connect(name):
    found = inlets.find_stream(name)
    return inlets.Inlet(found, layout_of(found.info(), load_montage("forehead-9")))


@pytest.fixture
def no_user_settings(monkeypatch, tmp_path):
    monkeypatch.delenv("LSLAPICFG")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)


@pytest.mark.recordings
def test_the_default_settings_are_the_ones_known_to_stay_on_loopback(no_user_settings):
    assert parse(scope.configuration(network=False)) == parse((SHARED / "lsl-loopback.cfg").read_text())


def test_the_network_flag_leaves_discovery_to_liblsl(no_user_settings):
    assert parse(scope.configuration(network=False))["multicast"]["resolvescope"] == "machine"
    assert parse(scope.configuration(network=True)).keys() == {"log"}


def test_the_users_own_settings_win(no_user_settings, tmp_path):
    (tmp_path / "lsl_api.cfg").touch()
    assert scope.configuration(network=False) is None


def test_stamps_in_unix_time_are_noticed_and_aligned():
    with Device(clock_shift=time.time() - pylsl.local_clock()) as device:
        inlet = connect(device.name)
        inlet.start()
        for _ in range(20):
            chunk = wait_for(inlet.pull)
        wait_for(lambda: chunk.values[-1, -1] in device.stamps)
    assert inlet.foreign_clock
    assert chunk.stamps[0] > 1e9
    np.testing.assert_allclose(chunk.times, [device.stamps[number] for number in chunk.values[:, -1]], atol=0.06)


def test_a_stream_that_sends_nothing_is_refused(monkeypatch):
    device = Device()
    inlet = connect(device.name)
    monkeypatch.setattr(inlets, "_PATIENCE", 1.5)
    with pytest.raises(UsageError, match="sends no samples"):
        inlet.start()


def test_a_missing_stream_is_refused_with_the_names_in_sight(monkeypatch):
    monkeypatch.setattr(inlets, "_PATIENCE", 1.5)
    device = Device()
    with pytest.raises(UsageError, match=device.name):
        inlets.find_stream("it's not there")


def test_an_ambiguous_name_lists_the_matches():
    first = Device()
    second = Device(name=first.name)
    with pytest.raises(UsageError, match=second.info.source_id()):
        inlets.find_stream(first.name)


def test_a_stream_with_too_few_columns_for_the_montage_is_refused():
    device = Device(width=5)
    with pytest.raises(UsageError, match=r"has 5 columns.*needs 18"):
        connect(device.name)
