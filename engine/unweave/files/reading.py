"""Reading audio files: libsndfile for plain lossless formats, FFmpeg for the rest."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from operator import index
from pathlib import Path
from typing import Any

from unweave.core.errors import FileError, ParameterError, RecordingError
from unweave.core.progress import Progress
from unweave.core.values.recording import Recording
from unweave.files.ambisonics import ambisonics_of, read_ambisonics
from unweave.files.containers.part import Part
from unweave.files.containers.survey import parts_of
from unweave.files.handed import Source, as_file
from unweave.files.joining import MAX_JOINED, joined
from unweave.files.media import decode_media
from unweave.files.names import readable
from unweave.files.plain import read_plain
from unweave.files.sound_track import SoundTrack
from unweave.files.tracks import check_track
from unweave.files.wanted import Decoded, Wanted

_JUNK_WORTH_SAYING = 1 << 16  # bytes: as sound, less would last under half a second of a CD
_WORTH_SAYING = 0.1  # seconds between the starts of sound and picture
_SAMPLE_SIZE = 30_000_000  # samples: 120 MB, which hold nearly six minutes of a CD


def load(
    path: Source | Sequence[Source],
    *,
    channels: Sequence[int] | None = None,
    start: float | None = None,
    end: float | None = None,
    track: int | None = None,
    join: bool = False,
    progress: Progress | None = None,
) -> Recording:
    """Read an audio file, or the sound track of a video. The format is told by content, not by name.

    Channels come in WAV order. All the sound there is is read, whatever a header says, and silence keeps it in step
    with its picture. What was wrong with the file is in `warnings`.

    Parameters
    ----------
    path : path, binary file object or bytes
        It may be a pipe, or "-" for standard input. With `join`, it may be a list of these.
    channels : sequence of int, optional
        Keep these alone, counted from 0, in this order.
    start, end : float, optional
        Keep this part alone, in seconds.
    track : int, optional
        Read this sound track, counted from 0, and not the file's default one.
    join : bool, default False
        Take the files, or all the tracks of one file, as the channels of one recording.

    Raises
    ------
    FileError
        The file is missing, empty, not audio, past the limits, or too large for the memory at hand.
    ParameterError
        It has no such channel, track or part, or an argument has the wrong type.
    """
    try:
        columns = None if channels is None else tuple(map(index, channels))
        wanted = Wanted(columns, start, end, track=None if track is None else index(track))
    except TypeError:
        raise ParameterError("Give `channels` as a list of whole numbers, and `track` as one, from 0.") from None
    if not isinstance(progress := progress or Progress(), Progress):
        raise ParameterError("Give `progress` as unweave.Progress(listener).")
    sources: Sequence[Any] = path if isinstance(path, list | tuple) else [path]
    if not sources or (sources[1:] and not join):
        raise ParameterError("Give one file, or several with join=True. For samples, use Recording(samples, rate).")
    with ExitStack() as stack:
        files = [stack.enter_context(as_file(source)) for source in sources]
        return read_joined(files, wanted, progress) if join else read_recording(files[0], wanted, progress)


def read_joined(paths: Sequence[Path], wanted: Wanted, progress: Progress) -> Recording:
    """A track of each of several files, or all the tracks of one."""
    if len(paths) > MAX_JOINED:
        raise ParameterError(f"{len(paths)} files are more than the {MAX_JOINED} that can be joined. Choose fewer.")
    if paths[1:]:
        tracks = [(path, wanted.track, path.name) for path in paths]
    elif wanted.track is None:
        tracks = [(paths[0], k, f"track {k + 1}") for k in range(len(tracks_of(paths[0])))]
    else:
        raise ParameterError("One track of one file leaves nothing to join. Choose a track, or join them all.")
    if len(tracks) == 1:
        alone = read_recording(paths[0], wanted, progress)
        return replace(alone, warnings=(*alone.warnings, "There is one file with one track, so nothing was joined."))
    pieces = []
    for k, (path, track, name) in enumerate(tracks):
        share = progress.part(k / len(tracks), (k + 1) / len(tracks))
        try:
            piece = read_recording(path, Wanted(None, wanted.start, wanted.end, track=track), share)
        except ParameterError as error:
            raise ParameterError(f"{name}: {error}") from error
        pieces.append(replace(piece, name=readable(name)))
    try:
        return joined(pieces, wanted, readable(paths[0].name))
    except RecordingError as error:
        raise FileError(f"{paths[0].name}, joined: {error}") from error


def tracks_of(path: Path) -> tuple[str, ...]:
    """The titles of a file's sound tracks."""
    with _surveyed(path) as parts:
        return _begun(path, parts, None).tracks or ("1",)


def read_recording(path: Path, wanted: Wanted, progress: Progress) -> Recording:
    return _read(path, wanted, progress)[0]


def read_sample(path: Path, wanted: Wanted, progress: Progress) -> tuple[Recording, float]:
    """All of a short recording, or stretches from all over a long one, end to end; and the seconds of the whole."""
    return _read(path, replace(wanted, most_samples=_SAMPLE_SIZE), progress)


@contextmanager
def _surveyed(path: Path) -> Iterator[list[Part]]:
    """Whatever goes wrong in the block is said of this file."""
    try:
        if not path.is_dir() and not path.stat().st_size:
            raise FileError(f"{path.name} is empty (0 bytes). Copy or record it again.")
        with path.open("rb") as file:
            parts = parts_of(file)
        yield parts
    except OSError as error:
        raise FileError(f"{path.name} cannot be opened: {error.strerror}. Check the path {path}.") from error
    except RecordingError as error:
        raise FileError(f"{path.name}: {error}") from error


def _read(path: Path, wanted: Wanted, progress: Progress) -> tuple[Recording, float]:
    with _surveyed(path) as parts:
        if all(part.is_plain for part in parts):
            check_track(wanted.track or 0, 1)
        found = read_plain(path, parts, wanted, progress) or decode_media(path, parts, wanted, progress)
        with path.open("rb") as file:
            convention = read_ambisonics(file, path.stat().st_size) or found.ambisonics  # FFmpeg knows no FuMa
        ambisonics = ambisonics_of(convention, wanted.channels or range(found.samples.shape[1]))
        found.samples.flags.writeable = False
        recording = Recording(
            found.samples,
            found.rate,
            name=readable(path.name),
            warnings=(*(_other_tracks(found) if wanted.track is None else ()), *_warnings(found, parts)),
            speakers=0 if ambisonics else found.speakers,
            timeline=found.timeline,
            ambisonics=ambisonics,
        )
        return recording, (recording.frames + found.left_out) / recording.rate


def silent_lead(path: Path) -> tuple[float, float]:
    """The seconds of silence that go before the first track; and those that did when a late clock was filled in too."""
    with _surveyed(path) as parts:
        sound = _begun(path, parts, 0)
    lead = max(sound.flaws.lead, 0)
    return lead, sound.clock or lead


def _begun(path: Path, parts: Sequence[Part], track: int | None) -> SoundTrack:
    """With what its first frame tells. Plain files have nothing to tell."""
    sound = SoundTrack(path, parts, track)
    if not all(part.is_plain for part in parts):
        with closing(sound.frames(Progress())) as frames:
            next(frames, None)
    return sound


def _other_tracks(found: Decoded) -> Iterator[str]:
    if others := [title for k, title in enumerate(found.tracks) if k != found.track]:
        yield (
            f"The file has {len(found.tracks)} sound tracks, and only track {found.tracks[found.track]} was read. "
            f"Choose track {' or '.join(others)}, or join them all as channels (--track, --join)."
        )


def _warnings(found: Decoded, parts: Sequence[Part]) -> Iterator[str]:
    flaws = found.flaws
    seconds = (len(found.samples) + found.left_out) / found.rate
    if flaws.is_cut or any(part.is_cut for part in parts):
        yield f"The file is cut short, and its end is missing; {seconds:.2f} s could be read."
    elif flaws.is_damaged:
        yield f"The file is cut short or damaged; {seconds:.2f} s could be read."
    if flaws.is_understated or any(part.is_understated for part in parts):
        yield "The header declares less sound than the file holds, as after a power cut. The rest was read too."
    if (junk := sum(part.junk for part in parts)) > _JUNK_WORTH_SAYING:
        yield f"{junk} bytes after the declared end are no sound, and were left out."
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
