from collections import Counter

import h5py
import mne
import numpy as np
import pytest

from analysis.errors import InputError
from analysis.io import read_recording
from analysis.io.bids import Study
from analysis.io.events import read_user_events
from analysis.io.importing import import_recordings
from analysis.io.snirf_writer import OWN_TAG, write_snirf
from tests.analysis.synthetic import make_recording, write_tapping_montage
from tests.judges import assert_valid_bids


@pytest.fixture
def snirf(tmp_path):
    write_snirf(make_recording(), tmp_path / "run.snirf")
    return tmp_path / "run.snirf"


def test_snirf_time_in_milliseconds_as_start_and_step_is_understood(snirf):
    with h5py.File(snirf, "r+") as file:
        for name in (f"metaDataTags/{OWN_TAG}", "metaDataTags/TimeUnit", "data1/time", "stim1", "stim2/data", "stim3"):
            del file["nirs"][name]
        file["nirs/metaDataTags/TimeUnit"], file["nirs/data1/time"] = "ms", [1000.0, 200.0]
        file["nirs/stim2/data"] = [11000.0, 5000.0, 1.0]
    recording = read_recording(snirf)
    assert recording.rate == 5
    assert [(e.onset, e.duration, e.trial_type) for e in recording.events] == [(pytest.approx(10), 5, "a")]


def test_an_events_table_from_a_spreadsheet_replaces_the_markers(snirf, tmp_path):
    (tmp_path / "e.csv").write_text("My study\n\nOnset;Duration;Trial type\n12,5;10;left\n;;\n", encoding="utf-16")
    import_recordings([snirf], study=tmp_path / "s", participant="1", task="t", events=[tmp_path / "e.csv"])
    [event] = Study(tmp_path / "s").runs()[0].read().events
    assert (event.onset, event.duration, event.trial_type) == (12.5, 10, "left")


def test_a_spreadsheet_error_is_not_taken_for_a_comment(tmp_path):
    (tmp_path / "e.csv").write_text("onset,trial_type\n# first half\n1,a\n#N/A,b\n", encoding="utf-8")
    with pytest.raises(InputError, match="line 4, onset"):
        read_user_events(tmp_path / "e.csv")


def test_invisible_differences_do_not_split_a_class(tmp_path):
    (tmp_path / "e.csv").write_text("onset,trial_type\n1,ü b\n2,u\u0308\u00a0b\u200b\n", encoding="utf-8")
    assert {event.trial_type for event in read_user_events(tmp_path / "e.csv")} == {"ü b"}


@pytest.mark.parametrize(("second", "message"), [("run.snirf", "same samples"), ("absent.snirf", "no such file")])
def test_nothing_is_written_unless_every_file_is_good(snirf, tmp_path, second, message):
    with pytest.raises(InputError, match=message):
        import_recordings([snirf, tmp_path / second], study=tmp_path / "s", participant="1", task="t")
    assert not (tmp_path / "s").exists()


@pytest.mark.recordings
def test_the_xdf_recording_gets_its_true_rate_and_each_marker_once(recordings, tmp_path):
    montage = write_tapping_montage(recordings, tmp_path / "cap.toml")
    recording = read_recording(recordings / "tapping-xdf/recording.xdf", montage=montage)
    assert (recording.data.shape, len(recording.aux), round(recording.rate, 2)) == ((10079, 36), 6, 9.13)
    assert Counter(event.trial_type for event in recording.events) == {"LEFT": 12, "RIGHT": 12, "NOTHING": 12}


@pytest.mark.recordings
@pytest.mark.parametrize("name", ["aurora_2021_9", "homer3_short_channels", "neuro_run01", "Simple_Probe"])
def test_snirf_files_read_as_in_mne(recordings, name):
    path = recordings / f"formats/snirf/{name}.snirf"
    recording, raw = read_recording(path), mne.io.read_raw_snirf(path, verbose="error")
    np.testing.assert_array_equal(recording.data, raw.get_data(recording.indexed_names()).T)
    assert recording.rate == pytest.approx(raw.info["sfreq"], rel=1e-3)
    assert len(recording.events) == len(raw.annotations)


@pytest.mark.recordings
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("snirf/kernel_td_moments.snirf", "time-domain"),
        ("snirf/minimum_example.snirf", "no samples"),
        ("xdf/minimal.xdf", "0 streams of type NIRS"),
        ("boxy", "not a readable NIRx folder"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(recordings, name, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(recordings / "formats" / name)


@pytest.mark.recordings
def test_vendor_files_import_as_valid_bids(recordings, tmp_path):
    names = ["motor-imagery/subject4/block1", "formats/nirx/nirsport_saturated", "formats/nirx/aurora_2021_9_6"]
    names += [f"formats/snirf/{name}.snirf" for name in ("homer3_one_dimensional", "fieldtrip_optical_density")]
    for number, name in enumerate(names):
        import_recordings([recordings / name], study=tmp_path, participant=str(number), task="t", distance=3)
    first = Study(tmp_path).runs()[0].read()
    assert (first.data.shape[1], len(first.events), first.rate) == (48, 40, 7.8125)
    assert_valid_bids(tmp_path)
