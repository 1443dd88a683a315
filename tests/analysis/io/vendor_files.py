"""Small files in formats, or dialects of them, of which there is no public sample."""

import struct

import numpy as np


def write_hitachi(path, name="Anon"):
    """A 3x5 probe of 22 channels, with marks at 0.3 and 0.7 s. Returns the intensities."""
    data = np.random.default_rng(0).uniform(0.5, 2, (10, 44)).round(5)
    columns = ",".join(f"CH{n}({w})" for n in range(1, 23) for w in (698.2 + n / 10, 828.4))
    lines = ["Header", "File Version,1.18", "Patient Information", f"ID,{name}7", f"Name,{name}", f"Comment,{name}"]
    lines += ["Birth Date,1961/03/04", "Age, 45y", "Sex,Female", "AnalyzeMode,Continuous", "Date,2020/02/02 11:20:00"]
    lines += ["Mode,3x5", "Wave[nm],695,830", f"Wave Length,{columns}", "Sampling Period[s],0.1", "", "Data"]
    lines.append(f"Probe1,{columns},Mark,Time,BodyMovement,RemovalMark,PreScan")
    for n, row in enumerate(data):
        lines.append(f"{n + 1},{','.join(map(str, row))},{ {3: 1, 7: 2}.get(n, 0) },11:20:00.{n}0,0,0,0")
    path.write_text("\n".join(lines) + "\n", encoding="latin-1", newline="\r\n")
    return data


def write_xdf(path, channels, *, name="Aurora", reset=False, extra=""):
    """100 s at 10 Hz, each cell its sample number plus a tenth of its column, and a marker at 70 s.

    `channels` holds each column's XML fields. With `reset`, the device's clock starts again half way.
    """

    def chunk(tag, body):
        return struct.pack("<BIH", 4, len(body) + 2, tag) + body

    def header(number, name, kind, count, rate, form, desc=""):
        fields = {"name": name, "type": kind, "channel_count": count, "nominal_srate": rate, "channel_format": form}
        return chunk(2, struct.pack("<I", number) + f"<info>{xml(fields)}<desc>{desc}</desc></info>".encode())

    def xml(fields):
        return "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())

    desc = f"<channels>{''.join(f'<channel>{xml(fields)}</channel>' for fields in channels)}</channels>{extra}"
    parts = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")]
    parts += [header(1, name, "NIRS", len(channels), 10, "double64", desc), header(2, "m", "Markers", 1, 0, "int32")]
    for n in range(1000):
        shift = 1000.0 if reset and n >= 500 else 0.0
        stamp, values = 1000 + n / 10 - shift, [n + column / 10 for column in range(len(channels))]
        if n % 50 == 25:
            parts += [
                chunk(4, struct.pack("<Idd", 1, stamp, shift)),
                chunk(4, struct.pack("<Idd", 2, stamp + shift, 0)),
            ]
        parts.append(chunk(3, struct.pack(f"<IBBBd{len(values)}d", 1, 1, 1, 8, stamp, *values)))
        if n == 700:
            parts.append(chunk(3, struct.pack("<IBBBdi", 2, 1, 1, 8, 1070, 5)))
    path.write_bytes(b"".join([*parts, chunk(6, struct.pack("<I", 1) + b"<info><a>1</a></info>")]))
    return path


AURORA = [
    {"type": "nirs_frame", "label": "frame"},
    *({"type": "nirs_raw", "custom_name": f"S1-D{d}", "wavelength": w} for w in (760, 850) for d in (1, 2)),
    *({"type": f"nirs_{kind}", "custom_name": f"S1-D{d}"} for kind in ("hbo", "hbr") for d in (1, 2)),
]
