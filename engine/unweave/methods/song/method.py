"""The `song` method: the lead, then drums, bass and clearly panned instruments, each from what the others have left.

Signals are (channels, samples).
"""

from dataclasses import dataclass

import numpy as np

from unweave.analysis.directions.pans import RATE as PAN_RATE
from unweave.analysis.directions.pans import find_pans
from unweave.analysis.job import Job
from unweave.analysis.song import traits
from unweave.analysis.song.lead import find_lead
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
_CONTEXT_SECONDS = 1.0  # read on either side of a block, so that its edges agree with its neighbours'
_LEAST_ENERGY_SHARES = {"lead": 0, "drums": 0.025, "bass": 0.03, "other": 0.015}  # for a part to be kept
_LEAST_PAN_SHARE = 0.006  # of `Pan.share`, for a pan to be tried as an instrument
_CENTRE_DEGREES = 8  # a pan this near the middle is not an instrument of its own
_PAN_WIDTH_DEGREES = 8  # a point this far from an instrument's pan is kept by half
_MOST_PANS = 3


@dataclass(frozen=True)
class _Part:
    role: str
    degrees: float = -np.inf  # only an "other" has a pan; the remaining roles sort before it

    @property
    def title(self) -> str:
        side = "Left" if self.degrees < 45 else "Right"
        return f"{side}, {self.degrees:z.0f}°" if self.role == "other" else self.role.title()

    def extract(self, signals: FloatArray, rate: int, progress: Progress, rough: bool) -> FloatArray:
        match self.role:
            case "lead":
                spectrogram = Spectrogram.of(signals, rate)
                return spectrogram.masked(find_lead(spectrogram, progress, rough=rough).sung_mask)
            case "drums":
                return percussive(signals, rate, progress)
            case "bass":
                return bass_line(signals, rate, progress)
        return _panned(signals, rate, self.degrees)


def learn(job: Job, progress: Progress) -> Model:
    """Which parts a rough separation of some excerpts shows or, with N given, the first N - 1 and the rest."""
    rate = traits.excerpt_rate(job)
    is_sung = max(traits.glides(job, progress.part(0, 0.3))) > traits.SUNG_GLIDE_CENTS
    parts = [_Part("lead")] * is_sung + [_Part("drums"), _Part("bass")]
    separated = parallel_map(
        lambda excerpt: _separate(excerpt, rate, parts, progress, rough=True),
        traits.excerpts(job, progress),
        progress.part(0.3, 0.8),
    )
    *stems, rest = np.concatenate(separated, axis=2)
    images = dict(zip(parts, stems, strict=True))
    if job.recording.channels == 2:
        images |= {_Part("other", pan): _panned(rest, rate, pan) for pan in _clear_pans(rest, rate, progress)}
    wanted = job.settings.sources
    total = 0 if wanted else _energy(sum(stems) + rest) + 1e-9
    found = [part for part in images if _energy(images[part]) > _LEAST_ENERGY_SHARES[part.role] * total]
    found = found or [_Part("drums")]  # there is always something to hear apart
    kept = sorted(found[: wanted - 1] if wanted else found, key=lambda part: part.degrees)
    return Model(
        directions=_directions([*(images[part] for part in kept), rest], traits.polarity(job)),
        roles=(*(part.role for part in kept), "other"),
        titles=(*(part.title for part in kept), REST),
        notices=() if is_sung else (NO_SINGER,),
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


def _separate(rest: FloatArray, rate: int, parts: list[_Part], progress: Progress, rough: bool = False) -> FloatArray:
    """Takes the parts out one by one. Gives (parts + 1, channels, samples), with what is left last."""
    found = []
    for done, part in enumerate(parts):
        progress.check() if rough else progress.report(done / len(parts))
        found.append(part.extract(rest, rate, progress, rough))
        rest = rest - found[-1]
    return np.array([*found, rest], np.float32)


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
