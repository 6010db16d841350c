"""The `song` method: the lead or the melody, the drums and the bass, then clearly panned instruments from the rest.

Signals are (channels, samples).
"""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.content.sound import judge_sound
from unweave.analysis.directions.pans import RATE as PAN_RATE
from unweave.analysis.directions.pans import find_pans
from unweave.analysis.job import Job
from unweave.analysis.masking.bands import song_spectrogram
from unweave.analysis.song import traits
from unweave.analysis.song.parts import Parts, find_parts
from unweave.core.arrays import FloatArray
from unweave.core.parallel import parallel_map, single_threaded_blas
from unweave.core.progress import Progress
from unweave.core.values.directions import directions_from_angles, unit_directions
from unweave.core.values.notices import Notice
from unweave.core.values.results import REST, Model
from unweave.dsp.resampling import resample
from unweave.dsp.smoothing import blurred
from unweave.dsp.spectrogram import TINY, Spectrogram
from unweave.dsp.stft import power_of

NO_SINGER = Notice("no-singer", "No singer was found, so there is no lead.", "Split a part again to go further.")
_CONTEXT_SECONDS = 1.0  # read on either side of a block, so that its edges agree with its neighbours'
_LEAST_PRESENCE = 0.25  # the probability of drums or a bass, for a lane: a missed part is worse than a faint lane
_LEAST_MELODY_SHARE = 0.04  # of the energy, for the melody to be kept
_LEAST_INSTRUMENT_SHARE = 0.015  # of the energy, for a panned instrument to be kept
_LEAST_PAN_SHARE = 0.006  # of `Pan.share`, for a pan to be tried as an instrument
_CENTRE_DEGREES = 8  # a pan this near the middle is not an instrument of its own
_PAN_WIDTH_DEGREES = 8  # a point this far from an instrument's pan is kept by half
_MOST_PANS = 3


@dataclass(frozen=True)
class _Lane:
    role: str
    title: str
    degrees: float | None = None  # of a panned instrument

    @classmethod
    def panned(cls, degrees: float) -> "_Lane":
        return cls("other", f"{'Left' if degrees < 45 else 'Right'}, {degrees:z.0f}°", degrees)


_LEAD = _Lane("lead", "Lead")
_MELODY = _Lane("other", "Melody")
_DRUMS = _Lane("drums", "Drums")
_BASS = _Lane("bass", "Bass")


def learn(job: Job, progress: Progress) -> Model:
    """Which parts a rough separation of some excerpts shows or, with N given, the first N - 1 and the rest."""
    rate = traits.excerpt_rate(job)
    found = traits.rough_parts(job, progress.part(0, 0.8))
    is_sung = judge_sound(job, progress.part(0.8, 0.8)).content in ("song", "speech")
    lanes = [_LEAD if is_sung else _MELODY, _DRUMS, _BASS]
    excerpts = traits.excerpts(job, progress)
    masked = [
        _masked(song_spectrogram(excerpt, rate), parts, lanes, progress)
        for excerpt, parts in zip(excerpts, found, strict=True)
    ]
    images = dict(zip(lanes, np.concatenate(masked, axis=2), strict=True))
    mix = np.concatenate(excerpts, axis=1)
    rest = mix - sum(images.values())
    if job.recording.channels == 2:
        images |= {_Lane.panned(pan): _panned(rest, rate, pan) for pan in _clear_pans(rest, rate, progress)}

    def is_heard(lane: _Lane) -> bool:
        if lane.role == "other":
            least = _LEAST_MELODY_SHARE if lane == _MELODY else _LEAST_INSTRUMENT_SHARE
            return _energy(images[lane]) > least * _energy(mix)
        return lane == _LEAD or max(parts.presence(lane.role) for parts in found) > _LEAST_PRESENCE

    heard = [lane for lane in images if is_heard(lane)] or lanes[:1]  # there is always something to hear apart
    if wanted := job.settings.sources:
        # The melody gives way first, so that a workspace from before it had a lane keeps its lanes.
        heard = sorted(images, key=lambda lane: (lane not in heard, lane == _MELODY))[: wanted - 1]
    panned = sorted(set(heard) - set(lanes), key=lambda lane: lane.degrees or 0)
    kept = [lane for lane in lanes if lane in heard] + panned
    return Model(
        directions=_directions([*(images[lane] for lane in kept), rest], traits.polarity(job)),
        roles=(*(lane.role for lane in kept), "other"),
        titles=(*(lane.title for lane in kept), REST),
        notices=() if is_sung or _MELODY in kept else (NO_SINGER,),
        detail=kept,
    )


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    first, last, _ = span.indices(job.recording.frames)
    context = round(_CONTEXT_SECONDS * job.recording.rate)
    start = max(first - context, 0)
    signs = traits.polarity(job)[:, None]
    with single_threaded_blas():
        parts = _separate(job.read(slice(start, last + context)).T * signs, job.recording.rate, model.detail, progress)
    return np.ascontiguousarray((parts[..., first - start : last - start] * signs).mT)


def _separate(signals: FloatArray, rate: int, lanes: list[_Lane], progress: Progress) -> FloatArray:
    """(lanes + 1, channels, samples), with what is left last."""
    spectrogram = song_spectrogram(signals, rate)
    parts = find_parts(spectrogram, progress)
    progress.report(0.7)
    found = _masked(spectrogram, parts, [lane for lane in lanes if lane.degrees is None], progress)
    rest = signals - sum(found)
    for degrees in (lane.degrees for lane in lanes if lane.degrees is not None):
        progress.check()
        found.append(_panned(rest, rate, degrees))
        rest = rest - found[-1]
    return np.array([*found, rest], np.float32)


def _masked(spectrogram: Spectrogram, parts: Parts, lanes: list[_Lane], progress: Progress) -> list[FloatArray]:
    def image(lane: _Lane) -> FloatArray:
        mask = parts.melody_mask(progress) if lane == _MELODY else parts.mask(lane.role)
        return spectrogram.masked(parts.bands.spread(mask))

    return parallel_map(image, lanes, progress, quiet=True)


def _panned(signals: FloatArray, rate: int, degrees: float) -> FloatArray:
    """The sound along a direction, at the points where there is little across it."""
    spectrogram = Spectrogram.of(signals, rate, top_hertz=rate)
    axes = directions_from_angles([degrees, degrees + 90]).astype(np.float32)
    along, across = np.tensordot(axes, spectrogram.spectra, 1)
    tangent_squared = blurred(power_of(across), 0.7, 1) / (blurred(power_of(along), 0.7, 1) + TINY)
    width = min(_PAN_WIDTH_DEGREES, abs(degrees - 45) / 2)  # no further than halfway to the centre
    limit = np.float32(np.tan(np.radians(width)) ** 2)
    return axes[0, :, None] * spectrogram.inverse(along / (1 + (tangent_squared / limit) ** 2))


def _clear_pans(signals: FloatArray, rate: int, progress: Progress) -> list[float]:
    pan_rate = min(rate, PAN_RATE)
    pans = find_pans(resample(signals, rate, pan_rate, 1), pan_rate, progress)
    clear = [pan.degrees for pan in pans if pan.share > _LEAST_PAN_SHARE and abs(pan.degrees - 45) > _CENTRE_DEGREES]
    return clear[:_MOST_PANS]


def _directions(images: list[FloatArray], signs: FloatArray) -> FloatArray:
    """Each image's principal axis."""
    if len(images[0]) != len(signs):  # the excerpts hold only the channels' mean
        return unit_directions(np.tile(signs, (len(images), 1)))
    return unit_directions([signs * np.linalg.eigh(image @ image.T).eigenvectors[:, -1] for image in images])


def _energy(signals: FloatArray) -> float:
    return float(np.vdot(signals, signals))
