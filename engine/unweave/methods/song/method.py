"""The `song` method: the lead, then drums, bass and clearly panned instruments, each from what the others have left."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from unweave.analysis.directions.pans import RATE as PAN_RATE
from unweave.analysis.directions.pans import find_pans
from unweave.analysis.job import Job
from unweave.analysis.song import traits
from unweave.analysis.song.lead import MILLISECONDS, Lead, find_lead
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
from unweave.methods.song.bass import bass_line
from unweave.methods.splitting.hpss import percussive

NO_SINGER = Notice("no-singer", "No singer was found, so there is no lead.", "Split a part again to go further.")
_CONTEXT_SECONDS = 1.0
_LEAST_DRUMS, _LEAST_BASS, _LEAST_PANNED = 0.025, 0.03, 0.015  # shares of the energy that make a part
_CLEAR_PAN, _OFF_CENTRE, _MOST_PANNED = 0.006, 8, 3
_PAN_WIDTH = np.tan(np.radians(8)) ** 2


@dataclass(frozen=True)
class _Parts:
    lead: bool
    drums: bool = True
    bass: bool = True
    pans: tuple[float, ...] = ()

    @property
    def roles(self) -> tuple[str, ...]:
        return (*(role for role in ("lead", "drums", "bass") if getattr(self, role)), *["other"] * (len(self.pans) + 1))


def learn(job: Job, progress: Progress) -> Model:
    """Which parts there are or, with N given, the first N - 1 and the rest."""
    rate, sung = traits.sample_rate(job), max(traits.glides(job, progress.part(0, 0.3))) > traits.SUNG
    with single_threaded_blas():
        pieces = parallel_map(
            lambda piece: _separate(piece, rate, _Parts(sung), progress, rough=True),
            traits.sample(job, progress),
            progress.part(0.3, 0.8),
        )
    *lead, drums, bass, rest = np.concatenate(pieces, axis=2)
    total = _energy(sum(lead) + drums + bass + rest) + 1e-9
    wanted, least = job.settings.sources, 0 if job.settings.sources else total
    is_stereo = job.recording.channels == 2
    panned = _panned_instruments(rest, rate, _LEAST_PANNED * least, progress) if is_stereo else {}
    found = [sung, _energy(drums) > _LEAST_DRUMS * least, _energy(bass) > _LEAST_BASS * least, *[True] * len(panned)]
    found[1] |= not any(found)  # there is always something to hear apart
    has_lead, has_drums, has_bass, *kept = (np.array(found) & (np.cumsum(found) < (wanted or len(found) + 1))).tolist()
    panned = dict(sorted(compress(panned.items(), kept), key=lambda item: item[0]))
    parts, lead = _Parts(has_lead, has_drums, has_bass, tuple(panned)), lead * has_lead
    images = [*lead, *[drums] * parts.drums, *[bass] * parts.bass, *panned.values(), rest]
    return Model(
        directions=_directions(images, traits.polarity(job)),
        roles=parts.roles,
        titles=(*(role.title() for role in parts.roles if role != "other"), *map(_side, panned), REST),
        notices=() if sung else (NO_SINGER,),
        detail=parts,
    )


def render(job: Job, model: Model, span: slice, progress: Progress) -> FloatArray:
    first, last, _ = span.indices(job.recording.frames)
    context, signs = round(_CONTEXT_SECONDS * job.recording.rate), traits.polarity(job)[:, None]
    start = max(first - context, 0)
    with single_threaded_blas():
        parts = _separate(job.read(slice(start, last + context)).T * signs, job.recording.rate, model.detail, progress)
    return np.ascontiguousarray((parts[..., first - start : last - start] * signs).mT)


def lead_in(job: Job, span: slice, progress: Progress) -> tuple[Spectrogram, Lead]:
    """What the lead is told by in this span, for a plot."""
    signals = resample(traits.front(job, span), job.recording.rate, traits.sample_rate(job), 1)
    spectrogram = Spectrogram.of(signals, traits.sample_rate(job), MILLISECONDS)
    return spectrogram, find_lead(spectrogram, progress)


def _separate(signals: FloatArray, rate: int, parts: _Parts, progress: Progress, *, rough: bool = False) -> FloatArray:
    """(parts, channels, frames), which add up to `signals`."""
    steps = [
        *[lambda rest: _lead(rest, rate, progress, rough)] * parts.lead,
        *[lambda rest: percussive(rest, rate, progress)] * parts.drums,
        *[lambda rest: bass_line(rest, rate, progress)] * parts.bass,
        *(lambda rest, degrees=degrees: _panned(rest, rate, degrees) for degrees in parts.pans),
    ]
    found, rest = [], signals
    for done, step in enumerate(steps):
        progress.check() if rough else progress.report(done / len(steps))
        found.append(step(rest))
        rest = rest - found[-1]
    return np.array([*found, rest], np.float32)


def _lead(signals: FloatArray, rate: int, progress: Progress, rough: bool) -> FloatArray:
    spectrogram = Spectrogram.of(signals, rate, MILLISECONDS)
    return spectrogram.masked(find_lead(spectrogram, progress, rough=rough).sung)


def _panned(signals: FloatArray, rate: int, degrees: float) -> FloatArray:
    """The sound along a direction, where there is little across it."""
    spectrogram, (along, across) = (
        Spectrogram.of(signals, rate, MILLISECONDS, top=rate),
        directions_from_angles([degrees, degrees + 90]).astype(np.float32),
    )
    own, other = (np.tensordot(axis, spectrogram.spectra, 1) for axis in (along, across))
    astray = blurred(power_of(other), 0.7, 1) / (blurred(power_of(own), 0.7, 1) + TINY)
    width = np.float32(min(_PAN_WIDTH, np.tan(np.radians(degrees - 45) / 2) ** 2))
    return along[:, None] * spectrogram.restore(own / (1 + (astray / width) ** 2))


def _panned_instruments(rest: FloatArray, rate: int, least: float, progress: Progress) -> dict[float, FloatArray]:
    pans = find_pans(resample(rest, rate, min(rate, PAN_RATE), 1), min(rate, PAN_RATE), progress)
    clear = [pan.degrees for pan in pans if pan.share > _CLEAR_PAN and abs(pan.degrees - 45) > _OFF_CENTRE]
    images = {degrees: _panned(rest, rate, degrees) for degrees in clear[:_MOST_PANNED]}
    return {degrees: image for degrees, image in images.items() if _energy(image) > least}


def _directions(images: list[FloatArray], signs: FloatArray) -> FloatArray:
    if len(images[0]) != len(signs):  # the cues were read in the channels' mean
        return unit_directions(np.tile(signs, (len(images), 1)))
    return unit_directions([signs * np.linalg.eigh(image @ image.T).eigenvectors[:, -1] for image in images])


def _side(degrees: float) -> str:
    return f"{'Left' if degrees < 45 else 'Right'}, {degrees:z.0f}°"


def _energy(signals: FloatArray) -> float:
    return float(np.vdot(signals, signals))
