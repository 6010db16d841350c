"""Features of how the channels differ, which tell a dry panned mix, a studio's mix and microphones apart.

Panned sources differ in phase between the channels only where they overlap, and then by chance: the sign changes
from one partial to the next. A delay gives the sign a regular pattern across frequency, in block after block.
Where echoes drown the delays, or the microphones coincide, each frequency still keeps a phase of its own.
A reverb leaves the attacks in phase, and scatters the decays. Swapping the channels changes no feature.
"""

import numpy as np

from unweave.analysis.directions.delays.cues import LONGEST_DELAY, Cues, pair_cues, sampled_spectra, split_channels
from unweave.analysis.directions.pans import RATE, find_pans, find_widened
from unweave.analysis.job import Job
from unweave.analysis.sampling import audible_spans
from unweave.analysis.steadiness import steadiness
from unweave.core.arrays import ComplexArray, FloatArray
from unweave.core.progress import Progress
from unweave.dsp.resampling import at_rate
from unweave.dsp.stft import power_of

_FAINT_PHASE = 0.05  # radians; a smaller difference has less than half a vote
_MOST_PAIRS = 3  # of channels that are compared
_RUN_BLOCKS = 10  # about a second
_TOP_HERTZ = 3000  # above this a codec may store one signal and a pan, whatever the channels held
_BASS_HERTZ = 150
_CENTRE_DEGREES = 1.5  # a pan this near the middle was put there
_PHASE_TOLERANCES = (0.005, 0.03, 0.15)  # sines of the phase difference, from a dry mix's to a blurred one's
_PAN_PIECES = 6  # of a long recording, in which pans are sought
FAINT_PAN = 3e-4  # a share that chance gives


def channel_features(job: Job, progress: Progress) -> dict[str, float]:
    """Of more than two channels, those of the pair that is most like microphones."""
    spectra, hertz = sampled_spectra(job, progress, quick=True)
    reference, others = split_channels(spectra)
    pairs = {}
    # The last channel of an array is often the furthest from the first, so it must be among the pairs.
    for channel in others[np.unique(np.linspace(0, len(others) - 1, _MOST_PAIRS).astype(int))]:
        progress.check()
        pairs[channel] = _phase_features(pair_cues(spectra[reference], spectra[channel], hertz))
    other = max(pairs, key=lambda channel: pairs[channel]["delay"] + pairs[channel]["phases repeat"])
    band = hertz < _TOP_HERTZ
    features = pairs[other] | _decay_features(spectra[[reference, other]][..., band], hertz[band])
    features |= _pan_features(job, np.array([reference, other]), progress)
    features["steadiness"] = steadiness(job, progress)
    features["more than two channels"] = job.recording.channels > 2
    return {name: float(value) for name, value in features.items()}


def _phase_features(cues: Cues) -> dict[str, float]:
    sines = cues.cross.imag
    votes = (cues.weights**2 * sines / (abs(sines) + _FAINT_PHASE)).sum(1)  # on which channel leads, (blocks, bins)
    votes = votes[(cues.weights > 0.1).any((1, 2))]
    phases = np.arctan2(abs(cues.cross.imag), abs(cues.cross.real))
    return {
        "blocks": np.log(len(votes) + 1),
        "delay": np.log(_delay_strength(votes, cues.hertz) + 0.1),
        "phases repeat": _repetition(votes),
        "mean phase": np.log(np.average(phases, weights=cues.weights**2 + 1e-20) + 0.01),
    }


def _repetition(votes: FloatArray) -> float:
    """How far alternate seconds agree on which channel leads at each frequency."""
    odd = np.arange(len(votes)) // _RUN_BLOCKS % 2 == 1
    first = votes[odd].sum(0)
    second = votes[~odd].sum(0)
    return first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1)


def _delay_strength(votes: FloatArray, hertz: FloatArray) -> float:
    """The peak of the odd part of the blocks' cross-correlation, which panning leaves empty; chance gives under 1."""
    if len(votes) < 2:
        return 0.0
    size = 8 * len(hertz)
    odd = np.fft.rfft(votes, size).imag[:, : int(LONGEST_DELAY * size * hertz[1])]
    # Squared, so that sources on opposite sides do not cancel.
    strengths = odd**2 / ((votes**2).sum(1, keepdims=True) + 1)
    # Two panned drums that strike almost together do look delayed, so the best block is left out.
    typical = (strengths.sum(0) - strengths.max(0)) / (len(votes) - 1)
    return typical.max() / (2 + 10 / np.sqrt(len(votes)))


def _decay_features(pair: ComplexArray, hertz: FloatArray) -> dict[str, float]:
    """The share of the points that are in phase, among those that rise, hold and fall; and where the bass is."""
    left, right = pair.reshape(2, -1, len(hertz))
    power = power_of(left) + power_of(right) + 1e-12
    sines = abs((2 * right * left.conj()).imag) / power
    rise = power / np.roll(power, 2, 0)
    # Louder points count for more, and those near the noise for nothing.
    weights = np.sqrt(np.maximum(np.sqrt(power) - 1.5 * np.sqrt(np.quantile(power, 0.2, axis=0)), 0))
    features = {}
    for name, is_such in (("attacks", rise > 4), ("holds", (rise <= 4) & (rise > 0.5)), ("decays", rise <= 0.5)):
        own = weights[is_such] / (weights[is_such].sum() + 1e-9)
        own_sines = sines[is_such]
        for tolerance in _PHASE_TOLERANCES:
            features[f"{name} in phase to {tolerance}"] = np.log(own @ (own_sines < tolerance) + tolerance / 2)
    side = power_of(left - right).sum(0) / 2
    is_bass = hertz < _BASS_HERTZ
    features["bass"] = np.sqrt(power[:, is_bass].sum() / power.sum())
    features["bass off centre"] = np.log(side[is_bass].sum() / power[:, is_bass].sum() + 1e-3)
    features["all off centre"] = np.log(side.sum() / power.sum() + 1e-3)
    return features


def _pan_features(job: Job, pair: np.ndarray, progress: Progress) -> dict[str, float]:
    rate = min(job.recording.rate, RATE)
    pieces = [job.read(span, centred=True, channels=pair).T for span in audible_spans(job, _PAN_PIECES, progress)]
    signals = at_rate(np.hstack(pieces), job.recording.rate, rate)
    pans = find_pans(signals, rate, progress)
    shares = [*(pan.share for pan in pans), 0, 0, 0, 0]
    centre = sum(pan.share for pan in pans if abs(pan.degrees - 45) < _CENTRE_DEGREES)
    named = {f"pan {rank}": share for rank, share in enumerate(shares[:4], 1)}
    named["all pans"] = sum(shares)
    named["widened pan"] = max([0, *(pan.share for pan in find_widened(signals, rate, progress))])
    features = {name: np.log(share + FAINT_PAN) for name, share in named.items()}
    return features | {"centre's share of the pans": centre / (sum(shares) + FAINT_PAN)}
