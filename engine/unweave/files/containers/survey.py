"""Cutting a file into the parts that decoders can be trusted with."""

import os
import re
from typing import BinaryIO

from unweave.core.errors import RecordingError
from unweave.files.containers import coded
from unweave.files.containers.chunked import SIGNATURE, chunked_parts
from unweave.files.containers.part import Part, read_at

MAX_PARTS = 10_000
_CODED = {
    coded.FLAC: coded.flac_part,
    b"OggS": coded.ogg_part,
    b"....ftyp": coded.mp4_part,
    b"\x1a\x45\xdf\xa3": coded.matroska_part,
    b"RIFF....AVI ": coded.avi_part,
    b"\x30\x26\xb2\x75\x8e\x66": coded.asf_part,
    b"(G.{187}){2}G": coded.transport_part,
    b"": coded.other_part,
}


def parts_of(file: BinaryIO) -> list[Part]:
    """One, unless files were joined end to end or a header cannot state so much."""
    parts = list[Part]()
    place = 0
    stop = file.seek(0, os.SEEK_END)
    while place < stop:
        if len(parts) >= MAX_PARTS:
            raise RecordingError(f"It is more than {MAX_PARTS} files joined end to end. Convert it to one file.")
        first = read_at(file, place, 400)
        if re.match(SIGNATURE, first, re.DOTALL):
            found, place = chunked_parts(file, place, stop)
            parts += found
        else:
            parts.append(
                next(read for mark, read in _CODED.items() if re.match(mark, first, re.DOTALL))(file, place, stop)
            )
            place = parts[-1].stop + parts[-1].junk
    return parts
