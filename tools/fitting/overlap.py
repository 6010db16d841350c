"""The weights by which talkers share the points near a change of turn: those that give drawn talks the best SDR."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment, minimize
from tools.fitting.talks import Talk

from unweave import Progress
from unweave.analysis.job import Job
from unweave.analysis.speech.masks import talk_spectrogram
from unweave.analysis.talkers.diarisation import agglomerate
from unweave.analysis.talkers.hierarchy import Hierarchy
from unweave.analysis.talkers.listening import listen, speech_mask
from unweave.analysis.talkers.overlap import learn_voices, overlap_cues, point_shares, sounding
from unweave.analysis.talkers.shares import through_pauses
from unweave.analysis.talkers.steps import Steps
from unweave.analysis.talkers.voiceprints import FRAMES_PER_STEP
from unweave.core.arrays import FloatArray

_POINTS = 3000
_WORST_ERROR = 0.4  # of a talker's energy; with more, whole turns are wrong, which no sharing mends


@dataclass(frozen=True, eq=False)
class Points:
    """A sample of one talk's points. Arrays are (points, talkers)."""

    cues: dict[str, FloatArray]
    targets: FloatArray  # the shares of least error
    weights: FloatArray  # of a share's squared error, in parts of its talker's energy
    rest: FloatArray  # (talkers,): the error that no sharing changes, in the same unit
    plain: FloatArray  # the shares of whole turns

    def errors(self, shares: FloatArray) -> FloatArray:
        return self.rest + (self.weights * (shares - self.targets) ** 2).sum(0)


def sample_points(talk: Talk, model: dict[str, Any]) -> Points | None:
    if not talk.talkers.any((1, 2)).all():
        return None
    job = Job(talk.recording)
    heard = listen(job, model, Progress())
    steps = Steps.of(heard, model["within a talker"])
    posteriors = Hierarchy(tuple(agglomerate(steps, model["talker"], Progress()))).of(len(talk.talkers)).posteriors
    mix = talk_spectrogram(job.read().T, talk.rate)
    mask = speech_mask(heard.mask, mix)
    shares = through_pauses(steps, posteriors, len(heard.counts)).repeat(FRAMES_PER_STEP, 0)[: len(mask)]
    near = sounding(shares).sum(1) > 1
    if not near.any():
        return None
    images = [talk_spectrogram(talker.T / np.float32(job.recording.level), talk.rate) for talker in talk.talkers]
    agreement = shares.T @ np.transpose([image.power.sum(1) for image in images])
    images = [images[k] for k in linear_sum_assignment(agreement, maximize=True)[1]]
    energies = np.array([image.power.sum() for image in images])
    power = (mask**2 * mix.power + 1e-12)[..., None]
    targets = np.stack([mask * (image.spectra * mix.spectra.conj()).real.mean(0) for image in images], -1) / power
    whole = 1 + (power * shares[:, None] * (shares[:, None] - 2 * targets)).sum((0, 1)) / energies
    chances = power[near, :, 0].astype(float) ** 0.8
    chances /= chances.sum()
    drawn = np.unravel_index(np.searchsorted(chances.cumsum(), (np.arange(_POINTS) + 0.5) / _POINTS), chances.shape)
    cues = overlap_cues(learn_voices(job, heard, steps, posteriors), mix.hertz, mask * mix.power, shares, near)
    cues = {name: np.broadcast_to(cue, targets[near].shape)[drawn] for name, cue in cues.items()}
    weights = power[near][drawn] / (_POINTS * chances[drawn][:, None] * energies)
    plain = shares[near][drawn[0]]
    rest = whole - (weights * (plain - targets[near][drawn]) ** 2).sum(0)
    return Points(cues, targets[near][drawn], weights, rest.clip(1e-3), plain) if whole.max() < _WORST_ERROR else None


def fit_weights(talks: list[Points]) -> dict[str, float]:
    """The logarithm of a sum of errors is no loss that scikit-learn has."""
    names = list(talks[0].cues)

    def cost(values: FloatArray) -> tuple[float, FloatArray]:
        total = 0.0
        gradient = np.zeros(len(names))
        for talk in talks:
            shares = point_shares(dict(zip(names, values.tolist(), strict=True)), talk.cues)
            errors = talk.errors(shares)
            slopes = 2 * talk.weights * (shares - talk.targets) / (errors * len(errors))
            slopes = shares * (slopes - (shares * slopes).sum(1, keepdims=True))  # with respect to the log odds
            total += np.log(errors).mean()
            gradient += [np.vdot(slopes, talk.cues[name]) for name in names]
        return total, gradient

    start = [0.5 * name.startswith("turn") for name in names]
    values = minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxiter": 60}).x
    return dict(zip(names, values.round(3).tolist(), strict=True))
