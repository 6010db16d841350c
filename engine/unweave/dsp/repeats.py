"""Stretches of a signal that are copies of earlier ones.

The envelope's autocorrelation proposes lags, the waveform makes each exact, and the STFT verifies it chunk by chunk.
A codec's error stays below the signal at nearly every point of the STFT. A new sound takes some points over, even if
it is far weaker than the loop beneath it.
"""

from collections.abc import Iterator

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.dsp.silence import Envelope
from unweave.dsp.spans import block_spans, runs, total_length
from unweave.dsp.stft import stft, window_size

_SHORTEST_SECONDS = 1.0  # of a lag and of a repeat; what is shorter is a beat or a note
_CHUNK_SECONDS = 0.5
_MOST_LAGS = 16  # each uneven gap between repeats needs one
_PROPOSALS = 6  # that are tried for each
_LEAST_GAIN = 0.02  # the share of the sound that a lag must remove for the search to go on
_SMOOTHING_HOPS = 3  # so that a lag need not be a whole number of hops
_TREND_HOPS = 31  # about a syllable; slower changes of level are alike at many lags
_QUIET = 1e-4  # of the loud power; below it, a codec keeps little of the waveform
_EXACT = 1e-7  # of a chunk's energy: a difference that is only rounding
_UNRELATED = 0.5  # of a chunk's energy: a difference that no codec makes
_WINDOW_MILLISECONDS = 64
_TOP_HERTZ = 5000  # above this, codecs put noise of their own in place of noise
_MOST_NOVELTY = 0.05  # of a repeat, even a coded one
_LEAST_NOVELTY = 0.002  # of a new sound
_CODING_SPREAD = 4  # times its median, which the novelty that is due to a codec seldom exceeds


def unrepeated_spans(sound: Envelope, spans: list[slice], progress: Progress) -> list[slice]:
    """What is left of `spans` without the stretches that repeat an earlier one."""
    if total_length(spans) < 2 * _SHORTEST_SECONDS * sound.rate:
        return spans
    smooth = scipy.ndimage.uniform_filter1d(sound.powers.astype(float), _SMOOTHING_HOPS).clip(0)
    levels = np.log(smooth + _QUIET * sound.loud + 1e-20)
    contour = levels - scipy.ndimage.uniform_filter1d(levels, _TREND_HOPS)
    onset = spans[0].start
    length = round(_CHUNK_SECONDS * sound.rate)
    coding = _MOST_NOVELTY
    for _ in range(_MOST_LAGS):
        before = total_length(spans)
        for lag in _verified_lags(sound, contour, spans, progress):
            chunks = [_chunks(max(span.start, onset + lag), span.stop, length) for span in spans]
            novelties = [_novelties(sound, each, lag, progress) for each in chunks]
            alike = [value for values in novelties for value in values if value < _MOST_NOVELTY]
            # It may only fall: what is left for a later lag may be all a faint talker, who is no coding error.
            coding = min(coding, float(np.median(alike or [coding])))
            most = min(_LEAST_NOVELTY + _CODING_SPREAD * coding, 2 * _MOST_NOVELTY)
            parts = (_without(*each, most, sound.rate) for each in zip(spans, chunks, novelties, strict=True))
            # One chunk alone is a codec's slip or the edge of a gap, and too short to count a source by.
            spans = [part for each in parts for part in each if part.stop - part.start > length or part.start == onset]
            if total_length(spans) <= (1 - _LEAST_GAIN) * before:
                break
        else:
            break
    return spans


def _verified_lags(sound: Envelope, contour: FloatArray, spans: list[slice], progress: Progress) -> Iterator[int]:
    """Lags in samples at which at least one chunk of `spans` is a copy, the most promising first."""
    left = np.zeros_like(contour)
    for span in spans:
        left[sound.hops(span)] = contour[sound.hops(span)]
    size = scipy.fft.next_fast_len(2 * len(contour), real=True)
    products = scipy.fft.irfft(scipy.fft.rfft(left, size) * scipy.fft.rfft(contour, size).conj(), size)
    # Over the spread that chance gives it, so that a last, partial repeat has its chance too.
    scores = products[: len(contour)] / np.sqrt(np.cumsum(left[::-1] ** 2)[::-1] + 1)
    shortest = round(_SHORTEST_SECONDS * sound.rate / sound.hop)
    lags = np.arange(shortest, min(len(contour), sound.hops(spans[-1]).stop) - shortest + 2)
    peaks = lags[(scores[lags] > scores[lags - 1].clip(0)) & (scores[lags] >= scores[lags + 1])]
    chunk = round(_CHUNK_SECONDS * sound.rate / sound.hop)
    for hops in peaks[np.argsort(-scores[peaks], kind="stable")[:_PROPOSALS]]:
        progress.check()
        later = left[hops:]
        earlier = contour[:-hops]
        agreement = np.cumsum(later * earlier - 2 * (later - earlier) ** 2)
        best = _SMOOTHING_HOPS + (agreement[chunk:] - agreement[:-chunk])[_SMOOTHING_HOPS:-_SMOOTHING_HOPS].argmax()
        probe = slice((best + hops) * sound.hop, (best + hops + chunk) * sound.hop)
        lag = _exact_lag(sound, probe, hops * sound.hop)
        if _novelty(sound, probe, lag) < _MOST_NOVELTY:
            yield int(lag)


def _exact_lag(sound: Envelope, probe: slice, rough: int) -> int:
    """The lag near `rough` at which the waveform of `probe` differs least from the earlier one."""
    reach = _SMOOTHING_HOPS * sound.hop
    later = sound.read(probe.start, probe.stop)
    earlier = sound.read(probe.start - rough - reach, probe.stop - rough + reach)
    channel = later.var(1).argmax()
    size = scipy.fft.next_fast_len(earlier.shape[1], real=True)
    spectra = [scipy.fft.rfft(each[channel].astype(float), size) for each in (earlier, later)]
    products = scipy.fft.irfft(spectra[0] * spectra[1].conj(), size)[: 2 * reach]
    energies = np.cumsum(np.r_[0, earlier[channel]] ** 2, dtype=float)
    distances = energies[later.shape[1] :][: 2 * reach] - energies[: 2 * reach] - 2 * products
    return rough + reach - int(distances.argmin())


def _chunks(start: int, stop: int, length: int) -> list[slice]:
    return [slice(start + each.start, start + each.stop) for each in block_spans(stop - start, length) if start < stop]


def _without(span: slice, chunks: list[slice], novelties: FloatArray, most: float, rate: int) -> list[slice]:
    """What is left of `span` without the long runs of its chunks that have at most so much novelty."""
    edges = [span.start]
    for run in runs(novelties <= most):
        start = chunks[run.start].start
        stop = chunks[run.stop - 1].stop
        if stop - start >= min(_SHORTEST_SECONDS * rate, span.stop - span.start):
            edges += [start, stop]
    edges.append(span.stop)
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def _novelties(sound: Envelope, chunks: list[slice], lag: int, progress: Progress) -> FloatArray:
    novelties = np.empty(len(chunks))
    for k, chunk in enumerate(chunks):
        progress.check()
        novelties[k] = _novelty(sound, chunk, lag)
    return novelties


def _novelty(sound: Envelope, chunk: slice, lag: int) -> float:
    """The share of the chunk's STFT magnitude at points that were quite different `lag` samples before."""
    later = sound.read(chunk.start, chunk.stop)
    change = later - sound.read(chunk.start - lag, chunk.stop - lag)
    quiet = _QUIET * sound.loud + 1e-20
    difference = change.var(1).mean() / (sound.powers[sound.hops(chunk)].mean() + quiet)
    if not _EXACT < difference < _UNRELATED:
        return float(difference > _EXACT)
    size = window_size(_WINDOW_MILLISECONDS, sound.rate)
    # Up to a quarter of the rate, a lag that is off by half a sample does no harm.
    bins = slice(2, min(_TOP_HERTZ * size // sound.rate, size // 4))
    powers, changes = ((abs(stft(each, size, size // 2, "hann")[..., bins]) ** 2).sum(0) for each in (later, change))
    magnitudes = np.sqrt(powers)
    return float(magnitudes[changes > powers / 2].sum() / (magnitudes.sum() + 1e-20)) * min(later.var() / quiet, 1)
