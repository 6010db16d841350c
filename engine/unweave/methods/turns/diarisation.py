"""Speaker diarisation: who speaks in which step, and how many talkers there are.

Each talker is a mean voiceprint, and a hidden Markov model (HMM) keeps turns long. A step is judged by means that
leave its own surroundings out, so that a cluster cannot survive by resembling itself.
"""

import numpy as np
import scipy

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.margins import Margins
from unweave.dsp.clustering import kmeans
from unweave.methods.turns.voiceprints import Voiceprints, run_sums

_SEGMENT_STEPS = 4  # a quarter of a second: what is clustered at first
_NEAR_STEPS = 6  # on each side: these share a step's syllables and echoes
_PRECISION = 4.0  # of the Gaussian in which a talker's frames lie around their mean
_PRIOR_FRAMES = 8  # shrink the held-out mean of a small cluster towards zero
_CHANGE_IN_SPEECH = 2e-3  # the probability that a step's talker is drawn anew
_CHANGE_IN_PAUSE = 2e-2
_ITERATIONS = 3  # of expectation-maximisation (EM), for each number of clusters
_FIRST_CLUSTERS = (6, 16)  # the fewest and most to start from
_FRAMES_PER_CLUSTER = 300  # of speech, between those limits
_LEAST_DISTANCE = 0.09  # squared, between the means of two talkers
_LEAST_GAIN = 24.0  # the log-likelihood that keeping two talkers apart must gain
_GAIN_FRAMES = 900  # with more speech than this, that grows with the square root


def talker_posteriors(log_likelihoods: FloatArray, is_speech: FloatArray) -> FloatArray:
    """The forward-backward algorithm (Rabiner, 1989), on (steps, talkers). `is_speech` (steps,) is 0 in a pause."""
    likelihoods = np.exp((log_likelihoods - log_likelihoods.max(1, keepdims=True)).astype(float)) + 1e-30
    changes = np.where(is_speech[1:], _CHANGE_IN_SPEECH, _CHANGE_IN_PAUSE).tolist()
    # The transitions are symmetric, so the backward pass is the forward pass in reversed time.
    posteriors = _predict(likelihoods, changes) * likelihoods * _predict(likelihoods[::-1], changes[::-1])[::-1]
    return (posteriors / posteriors.sum(1, keepdims=True)).astype(np.float32)


def decode(prints: Voiceprints, means: FloatArray) -> FloatArray:
    """Posteriors (steps, talkers), for means that are (talkers, coefficients) or one such table for each step."""
    matches = (means @ prints.sums[..., None])[..., 0] - prints.counts[:, None] * (means**2).sum(-1) / 2
    return talker_posteriors(_PRECISION * matches, prints.counts)


def find_talkers(prints: Voiceprints, wanted: int | None, progress: Progress) -> tuple[FloatArray, int, Margins]:
    """Agglomerative clustering: from too many clusters, the nearest two merge until all differ as talkers do.

    Gives the posteriors (steps, talkers) of `wanted` talkers or of as many as are counted, the count, and its margins.
    """
    frames = prints.counts.sum()
    first = max(int(np.clip(frames / _FRAMES_PER_CLUSTER, *_FIRST_CLUSTERS)), wanted or 0)
    least_gain = _LEAST_GAIN * max(frames / _GAIN_FRAMES, 1) ** 0.5
    fits = {first: _refine(prints, _spectral_clusters(prints, first), progress)}
    margins = {}
    counted = 1
    for count in range(first, 1, -1):
        if counted > 1 and count == wanted:
            break
        progress.report(1 - count / first)
        pairs = _pair_margins(prints, fits[count], least_gain)
        one, other = np.unravel_index(pairs.argmin(), pairs.shape)
        margins[count] = float(pairs[one, other])
        if counted == 1 and margins[count] >= 1:
            counted = count
            if counted <= (wanted or counted):
                break
        merged = fits[count].copy()
        merged[:, one] += merged[:, other]
        fits[count - 1] = _refine(prints, np.delete(merged, other, 1), progress)
    return fits[wanted or counted], counted, margins


def _predict(likelihoods: FloatArray, changes: list[float]) -> FloatArray:
    """The probability of each talker at each step, given the steps before it."""
    talkers = likelihoods.shape[1]
    priors = np.full_like(likelihoods, 1 / talkers)
    for step, change in enumerate(changes):
        belief = priors[step] * likelihoods[step]
        priors[step + 1] = (1 - change) / belief.sum() * belief + change / talkers
    return priors


def _refine(prints: Voiceprints, posteriors: FloatArray, progress: Progress) -> FloatArray:
    for _ in range(_ITERATIONS):
        progress.check()
        posteriors = decode(prints, _held_out_means(prints, posteriors))
    return posteriors


def _held_out_means(prints: Voiceprints, posteriors: FloatArray) -> FloatArray:
    """Each talker's mean without the steps near each step, shape (steps, talkers, coefficients)."""

    def sum_elsewhere(values: FloatArray) -> FloatArray:
        width = 2 * _NEAR_STEPS + 1
        return values.sum(0) - width * scipy.ndimage.uniform_filter1d(values, width, axis=0, mode="constant")

    sizes = sum_elsewhere(posteriors * prints.counts[:, None]) + _PRIOR_FRAMES
    return sum_elsewhere(posteriors[..., None] * prints.sums[:, None]) / sizes[..., None]


def _pair_margins(prints: Voiceprints, posteriors: FloatArray, least_gain: float) -> FloatArray:
    """(talkers, talkers): 1 or more where two clusters lie far enough apart, and gain enough by it, to be two."""
    sizes = prints.counts @ posteriors + 1e-6
    # Products of steps that are not near each other give distances that noise does not inflate.
    products = np.einsum("sk,sld,sd->kl", posteriors, _held_out_means(prints, posteriors), prints.sums, optimize=True)
    products /= sizes[:, None] + _PRIOR_FRAMES
    distances = products.diagonal()[:, None] + products.diagonal() - products - products.T
    gains = _PRECISION / 2 * distances / (1 / sizes[:, None] + 1 / sizes)
    margins = np.minimum(distances / _LEAST_DISTANCE, gains / least_gain)
    np.fill_diagonal(margins, np.inf)
    return margins


def _spectral_clusters(prints: Voiceprints, count: int) -> FloatArray:
    """Posteriors of 0 or 1, by k-means on the leading eigenvectors of the segments' similarity."""
    segments = run_sums(prints.sums, _SEGMENT_STEPS)
    heard = np.flatnonzero(run_sums(prints.counts, _SEGMENT_STEPS))
    lengths = np.linalg.norm(segments[heard], axis=1, keepdims=True)
    rows = segments[heard] / (lengths + 0.2 * lengths.mean() + 1e-9)
    similarity = np.where(abs(heard[:, None] - heard) * _SEGMENT_STEPS > 2 * _NEAR_STEPS, rows @ rows.T, 0)
    values, vectors = np.linalg.eigh(scipy.ndimage.uniform_filter(similarity, 3))
    _, labels = kmeans(vectors[:, -count:] * np.sqrt(values[-count:].clip(0)), count)
    posteriors = np.zeros((len(segments), count), np.float32)
    posteriors[heard, labels] = 1
    return posteriors.repeat(_SEGMENT_STEPS, 0)[: len(prints.sums)]
