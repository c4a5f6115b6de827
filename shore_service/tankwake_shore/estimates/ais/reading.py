"""From a file to blocks of lines, without holding it whole. The content decides the format."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import chain
from typing import IO, cast

from ...errors import InputError, TooLargeError
from .nmea import read_nmea
from .reports import Spool
from .table import read_table

_BLOCK_BYTES = 500_000
_MAX_LINE = 10_000
_SENTENCE = re.compile(r"[!$][A-Z]{2}VD[MO],")


def _unpacked(file: IO[bytes]) -> IO[bytes]:
    start = file.read(4)
    file.seek(0)
    if start.startswith(b"\x1f\x8b"):
        return cast(IO[bytes], gzip.GzipFile(fileobj=file, mode="rb"))
    if start == b"\x28\xb5\x2f\xfd":
        raise InputError("Zstandard is not read; unpack it with `zstd -d`")
    if start != b"PK\x03\x04":
        return file
    archive = zipfile.ZipFile(file)
    if "xl/workbook.xml" in archive.namelist():
        raise InputError("this is a workbook; save it as CSV")
    names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
    if len(names) != 1:
        raise InputError(f"the archive holds {len(names)} files; unpack the one that is wanted")
    return archive.open(names[0])


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start[:200].count(0) > len(start[:200]) // 4:
        return "utf-16-le" if start[1:200:2].count(0) > start[0:200:2].count(0) else "utf-16-be"
    return "utf-8-sig"  # AIS text is ASCII, so another code page can spoil only a name typed in


def _blocks(file: IO[bytes], max_bytes: int | None) -> Iterator[list[str]]:
    data = file.read(_BLOCK_BYTES)
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(_encoding(data))("replace"), True)
    rest, size = "", 0
    while data:
        size += len(data)
        if max_bytes and size > max_bytes:
            raise TooLargeError(f"larger than the limit of {max_bytes / 1e6:g} MB when unpacked")
        text, data = rest + decoder.decode(data), file.read(_BLOCK_BYTES)
        lines = (text if data else text + decoder.decode(b"", True)).split("\n")
        rest = lines.pop() if data else ""
        if len(rest) > _MAX_LINE:
            raise InputError(f"a line is longer than {_MAX_LINE} characters: this is not AIS as NMEA or CSV")
        yield lines


def read_ais(file: IO[bytes], spool: Spool, max_bytes: int | None = None) -> None:
    try:
        blocks = _blocks(_unpacked(file), max_bytes)
        first = next(blocks, [])
        if not any(map(str.strip, first)):
            raise InputError("the file is empty")
        read = read_nmea if any(map(_SENTENCE.search, first)) else read_table
        read(chain([first], blocks), spool)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"the archive is damaged or locked with a password ({error})") from error
    faults = sum(spool.dropped[kind] for kind in ("unreadable", "no_time", "incomplete"))
    if faults > spool.count + spool.dropped["other_ships"]:
        raise InputError(f"most reports cannot be used; the first is at {spool.first_fault}")
