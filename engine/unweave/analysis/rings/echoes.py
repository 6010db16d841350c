"""Measuring a ring again once the room has settled.

A room answers each mode with a tail of its own, which is fitted as a crowd of brief modes around it and bends its
decay. After that tail, the object's modes are all that is left, unchanged but for their amplitudes.
"""

import numpy as np

from unweave.analysis.rings.fit import Fit, overlaps
from unweave.analysis.rings.search import Found, Poles, tested
from unweave.core.progress import Progress

_NEAR = 0.003  # the overlap from which a mode may be another's echo
_BRIEFER = 2.5  # times as fast as its mode an echo dies, at the least
_LEAST_DAMPING = 7.0  # nepers a second: a T60 of one second, as in a lively room
_FEWEST_ECHOES = 3  # fewer may well be modes
_SETTLED_NEPERS = 5.0  # by which the usual echo has decayed, about 43 dB
_AS_LASTING = 0.7  # of the usual echo's damping: what dies faster cannot be told from the room later on
_LONGEST_SECONDS = 0.6  # that are waited
_BRIEF_SHARE = 3e-4  # of the energy: a weaker mode that is over by then is as likely the room's
_MOST_LEFT = 7e-4  # of the later part's energy; if its modes leave more, the object itself decays unevenly


def without_echoes(found: Found, rate: int, progress: Progress) -> Poles:
    """The lasting poles as the later part shows them, and the strong brief ones; or else all as found."""
    fit = found.fit
    length = len(fit.ring)
    dampings = -fit.exponents.real
    outlasts = (dampings[:, None] > _BRIEFER * dampings) & (fit.gains[0][:, None] < fit.gains[0])
    is_near = overlaps(fit.exponents, fit.exponents, length) > _NEAR
    is_echo = (outlasts & is_near).any(1) & (dampings * rate > _LEAST_DAMPING)
    if is_echo.sum() < _FEWEST_ECHOES:
        return found.poles
    start = int(min(_SETTLED_NEPERS / np.median(dampings[is_echo]), _LONGEST_SECONDS * rate, length / 3))
    lasts = dampings < _AS_LASTING * np.median(dampings[is_echo])
    later = tested(Fit(fit.ring[start:], fit.exponents[lasts & ~is_echo]), progress)
    noise = len(later.fit.ring) * (fit.residual[-length // 8 :] ** 2).sum(1).mean()
    if (later.fit.residual**2).sum() > _MOST_LEFT * later.fit.explained + 1.2 * noise:
        return found.poles
    is_brief = ~lasts & ~is_echo & (fit.gains[0] > _BRIEF_SHARE * fit.explained)
    return Poles(*(np.r_[own[is_brief], other] for own, other in zip(found.poles, later.poles, strict=True)))
