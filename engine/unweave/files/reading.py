"""Reading audio files: libsndfile for plain lossless formats, FFmpeg for the rest."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from unweave.core.errors import FileError, RecordingError
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.files.containers.part import Part
from unweave.files.containers.survey import parts_of
from unweave.files.gathering import as_file
from unweave.files.media import decode_media
from unweave.files.names import readable
from unweave.files.plain import read_plain
from unweave.files.sound_track import SoundTrack
from unweave.files.wanted import Decoded, Wanted

_WORTH_SAYING = 0.1  # seconds between the starts of sound and picture
_SAMPLE_SIZE = 30_000_000  # samples: 120 MB, which hold nearly six minutes of a CD


def load(
    path: str | os.PathLike[str],
    *,
    channels: Sequence[int] | None = None,
    start: float | None = None,
    end: float | None = None,
    progress: Progress | None = None,
) -> Recording:
    """Read an audio file, or the sound track of a video. The format is told by content, not by name.

    Channels come in WAV order. All the sound there is is read, whatever a header says, and silence keeps it in step
    with its picture. What was wrong with the file is in `warnings`. The path may be a pipe, or "-" for standard input.

    Parameters
    ----------
    channels : sequence of int, optional
        Keep these alone, counted from 0, in this order.
    start, end : float, optional
        Keep this part alone, in seconds.

    Raises
    ------
    FileError
        The file is missing, empty, not audio, past the limits, or too large for the memory at hand.
    ParameterError
        It has no such channel or part.
    """
    with as_file(Path(path)) as file:
        return read_recording(file, Wanted(channels, start, end), progress or Progress())


def read_recording(path: Path, wanted: Wanted, progress: Progress) -> Recording:
    return _read(path, wanted, progress)[0]


def read_sample(path: Path, wanted: Wanted, progress: Progress) -> tuple[Recording, float]:
    """All of a short recording, or stretches from all over a long one, end to end; and the seconds of the whole."""
    return _read(path, replace(wanted, most_samples=_SAMPLE_SIZE), progress)


def _read(path: Path, wanted: Wanted, progress: Progress) -> tuple[Recording, float]:
    try:
        if not path.is_dir() and not path.stat().st_size:
            raise FileError(f"{path.name} is empty (0 bytes). Copy or record it again.")
        with path.open("rb") as file:
            parts = parts_of(file)
        found = read_plain(path, parts, wanted, progress) or decode_media(path, parts, wanted, progress)
        found.samples.flags.writeable = False
        recording = Recording(
            found.samples,
            found.rate,
            name=readable(path.name),
            warnings=tuple(_warnings(found, parts)),
            speakers=found.speakers,
            timeline=found.timeline,
        )
        return recording, (recording.frames + found.left_out) / recording.rate
    except OSError as error:
        raise FileError(f"{path.name} cannot be opened: {error.strerror}. Check the path {path}.") from error
    except RecordingError as error:
        raise FileError(f"{path.name}: {error}") from error


def silent_lead(path: Path) -> float:
    """The seconds of silence that are put before this file's sound, to keep it in step with its picture."""
    with path.open("rb") as file:
        parts = parts_of(file)
    if all(part.is_plain for part in parts):
        return 0.0
    with closing(SoundTrack(path, parts).frames(Progress())) as frames:
        return first if isinstance(first := next(frames, None), float) else 0.0


def _warnings(found: Decoded, parts: Sequence[Part]) -> Iterator[str]:
    flaws = found.flaws
    seconds = (len(found.samples) + found.left_out) / found.rate
    if flaws.is_cut or any(part.is_cut for part in parts):
        yield f"The file is cut short, and its end is missing; {seconds:.2f} s could be read."
    elif flaws.is_damaged:
        yield f"The file is cut short or damaged; {seconds:.2f} s could be read."
    if flaws.is_understated or any(part.is_understated for part in parts):
        yield "The header declares less sound than the file holds, as after a power cut. The rest was read too."
    if (count := sum(not part.goes_on for part in parts)) > 1:
        yield f"This is {count} files joined end to end. They were read one after the other."
    if len(flaws.channels) > 1:
        counts = " and ".join(map(str, sorted(flaws.channels)))
        yield f"The stream changes between {counts} channels. All of it was converted to the most."
    if len(flaws.rates) > 1:
        yield f"The stream changes its rate. All of it was resampled to the highest, {found.rate} Hz."
    if flaws.lead > _WORTH_SAYING:
        yield f"The sound starts {flaws.lead:.2f} s late. Silence was put before it, to keep it in sync."
    elif flaws.lead < -_WORTH_SAYING:
        yield f"The sound starts {-flaws.lead:.2f} s before the picture, and so do the sources."
    if gaps := flaws.gaps:
        where = "a gap" if len(gaps) == 1 else f"{len(gaps)} gaps"
        yield f"{sum(gaps):.2f} s of sound are missing, in {where}. Silence stands in, so that the rest stays in sync."
    if flaws.has_leap:
        yield "The stream's clock leaps by over ten minutes. That gap was closed, so what follows is out of sync."
