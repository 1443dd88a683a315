"""Work out what a stream's columns are."""

import pylsl

from analysis.montage import Montage
from runner.errors import UsageError
from runner.samples import Layout


def layout_of(info: pylsl.StreamInfo, montage: Montage | None) -> Layout:
    """A stream that nirscue plays describes itself. Any other carries intensities in the montage's order."""
    if described := info.desc().child_value("nirscue_layout"):
        return Layout.model_validate_json(described)
    name, width = info.name(), info.channel_count()
    if montage is None:
        raise UsageError(f"The LSL stream {name!r} does not say where its channels are. Add --montage.")
    columns = montage.columns()
    if width < len(columns):
        raise UsageError(
            f"The LSL stream {name!r} has {width} columns, but the montage {montage.name!r} needs {len(columns)}. "
            "Name this cap's montage with --montage."
        )
    return Layout(
        rate=info.nominal_srate() or montage.rate or 10.0,
        kind="intensity",
        origin="real",
        montage=montage.to_dict(),
        columns=columns,
        optical=tuple(range(len(columns))),
        aux={f"column{index + 1}": index for index in range(len(columns), width)},
    )
