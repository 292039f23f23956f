"""Damaged recordings, through the file jobs.

A SeaStar frame is far longer than a fuzzer can usefully mutate, so an input here is a recipe: a few
bytes choose a mission, a format and a job, and the rest are edits to the frames or to their file.
"""

import bz2
import gzip
import io
import json
import lzma
import random
import struct
import sys
import zipfile
from dataclasses import replace
from functools import cache, partial
from types import SimpleNamespace

import sgp
from sgp.downlink.minor_frame import Frame
from sgp.formats.containers.disk_label import LABEL
from sgp.formats.format import StreamFormat
from sgp.missions import catalog
from sgp.missions.noaa.sem2_products import TIP_WRITERS
from sgp.missions.seastar.simulator.spacecraft import Spacecraft
from tests.missions.noaa.signals import hrpt_frame, tip_frame
from tests.support import PASSWORD, SECRET, START, STATION, make_frames, to_bits

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_RECIPE = struct.Struct("<6B")  # frames, format, compression, job, output, the format it is told
_EDIT = struct.Struct("<BBIH")  # kind, frame or length, place, value
_MOST_EDITS = 12
_JOBS = ("info", "convert", "descramble", "merge")


@cache
def passes():
    simulated = Spacecraft().frames(START, 4)
    tip = [tip_frame(count) for count in range(317, 362)]
    hrpt = [hrpt_frame(line) for line in range(4)]
    return [list(simulated), make_frames(4, SECRET), hrpt, tip]


def formats_of(mission):
    streams = [kind for kind in catalog.formats().values() if isinstance(kind, StreamFormat)]
    return [*mission.formats, *streams]


def encoded(frames, kind):
    if isinstance(kind, StreamFormat):
        return kind.encode(to_bits(frames))
    out = io.BytesIO()
    kind.write(frames, out)
    return out.getvalue()


def zipped(data, method, seekable=True):
    """Where it cannot seek back, zipfile puts a descriptor after each member."""
    out = io.BytesIO()
    file = out if seekable else SimpleNamespace(write=out.write, flush=out.flush)
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in (("notes.txt", b"a pass"), ("pass", data)):
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return out.getvalue()


COMPRESSORS = [
    partial(gzip.compress, mtime=0),
    partial(bz2.compress, compresslevel=1),
    partial(lzma.compress, preset=0),
    zstd.compress,
    *(
        partial(zipped, method=method, seekable=seekable)
        for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2)
        for seekable in (True, False)
    ),
]


def pick(choices, number):
    return choices[number % len(choices)]


def edited_frames(frames, edits):
    frames = list(frames)
    for kind, index, place, value in edits:
        frame = pick(frames, index)
        if kind == 0:
            packed = bytearray(frame.packed)
            at = place % (len(packed) - 2)
            packed[at : at + 2] = value.to_bytes(2)
            frames[index % len(frames)] = Frame(frame.link, bytes(packed), frame.position)
        elif kind == 1:
            frames.insert(place % (len(frames) + 1), frame)
        elif kind == 2 and len(frames) > 1:
            frames.remove(frame)
    return [replace(frame, position=n * frame.link.frame_bits) for n, frame in enumerate(frames)]


def edited_file(data, edits, first_kind):
    data = bytearray(data)
    for kind, length, place, value in edits:
        at = place % (len(data) + 1)
        if kind == first_kind:
            data[at : at + 2] = value.to_bytes(2)
        elif kind == first_kind + 1:
            data[at : at + value] = value.to_bytes(2) * length
        elif kind == first_kind + 2:
            del data[at:]
    return data


def run_job(path, job, output, told):
    kind = pick(list(catalog.outputs().values()), output)
    out = path.with_name(f"out{kind.extensions[0]}")
    options = {"source_format": pick(list(catalog.formats()), told) if told >= 0xE0 else None}
    match pick(_JOBS, job):
        case "info":
            report = sgp.info(path, **options)
        case "convert":
            year = 2024 if kind.name in ("sem2", "csv") and job & 4 else None
            report = sgp.convert(path, out, repair=job < 0x80, year=year, **options)
        case "descramble":
            report = sgp.descramble(path, out, station=STATION, passwords=PASSWORD, **options)
        case "merge":
            report = sgp.merge([path, path, path][: 2 + job // 8 % 2], out, vote=bool(job & 4))
    assert json.dumps(report.as_dict(), allow_nan=False) and report.summary()


def recipe(data, path):
    which, kind, compression, *job = _RECIPE.unpack_from(data.ljust(_RECIPE.size, b"\0"))
    rest = data[_RECIPE.size :][: _MOST_EDITS * _EDIT.size]
    edits = _EDIT.iter_unpack(rest[: len(rest) - len(rest) % _EDIT.size])
    edits = [(what % 9, *how) for what, *how in edits]
    frames = edited_frames(pick(passes(), which), edits)
    kind = pick(formats_of(frames[0].link), kind)
    content = edited_file(encoded(frames, kind), edits, 3)
    if compression >= 0xE0 and len(content) < 100_000:  # Compressing more would be all the work.
        content = edited_file(pick(COMPRESSORS, compression)(content), edits, 6)
    path.write_bytes(content)
    run_job(path, *job)


def recipe_seeds():
    chance = random.Random(1)
    for which, frames in enumerate(passes()):
        edit = _EDIT.pack(0, 1, 10, 0x1234)
        for kind in range(len(formats_of(frames[0].link))):
            yield _RECIPE.pack(which, kind, 0, chance.randrange(4), 0, 0) + edit
        for output, kind in enumerate(catalog.outputs().values()):
            if isinstance(kind, StreamFormat) and output > 0:
                continue
            yield _RECIPE.pack(which, 0, 0, (1, 2, 5, 5)[which], output, 0) + edit
        yield _RECIPE.pack(which, len(frames[0].link.formats) + 2, 0, 15, 0, 0) + edit  # A vote.
    for number in range(len(COMPRESSORS)):
        yield _RECIPE.pack(3, 0, 0xE0 + number, 0, 0, 0) + _EDIT.pack(6, 0, 3_000, 1)


def small_file(data, path):
    """Three bytes choose the job, and the rest is the file as it is."""
    path.write_bytes(data[3:])
    run_job(path, *data[:3].ljust(3, b"\0"))


def small_file_seeds():
    tip = passes()[-1]
    files = [encoded(tip[:5], kind) for kind in formats_of(tip[0].link)]
    files += [compress(files[0]) for compress in COMPRESSORS]
    files += [LABEL, b"RIFF....WAVEfmt " + bytes(30)]
    files += [bytes(22) + b"NSS.GHRR.NK.D98200.S0423.E0616.B0093132.WI"]
    yield from (bytes(3) + file for file in files if len(file) < 4_000)
    product = io.BytesIO()
    TIP_WRITERS["sem2"](iter(tip), product, year=2024, tle=None)
    yield bytes(3) + product.getvalue()
    yield bytes([1, list(catalog.outputs()).index("csv"), 0]) + product.getvalue()
