"""ESPRIT on a decimated frame: its modes in a fraction of the time, for plots that follow a slider."""

from dataclasses import replace

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.modes.esprit import Modes, analyse_frame
from unweave.analysis.modes.order import periodogram
from unweave.analysis.modes.sizes import ModalSizes
from unweave.core.progress import Progress

_MOST_DECIMATION = 6
_KEPT_BINS = 0.9  # the share of the 2L strongest bins that must lie in the passband
_PASSBAND = 0.85  # the share of the lower rate's band that the low-pass filter leaves untouched
_MARGIN = 40  # samples at the lower rate, in which the filter rings out


def draft_modes(job: Job, start: int, sizes: ModalSizes, progress: Progress) -> Modes:
    """The modes of the frame that begins at sample `start`, with poles and amplitudes for the recording's own rate.

    Filtering a damped sinusoid leaves its pole where it is. So the frame is analysed at the lowest rate that holds
    nearly all of its strongest partials, with a Hankel matrix that spans the same time in fewer rows.
    """
    frame = job.read(slice(start, start + sizes.frame))
    power = periodogram(frame.T)
    strongest = np.sort(np.argsort(-power)[: 2 * sizes.modes])
    most_for_band = _PASSBAND * len(power) / (strongest[int(_KEPT_BINS * len(strongest))] + 1)
    most_for_rank = min(sizes.window, sizes.frame - sizes.window) // (4 * sizes.modes)
    factor = int(min(most_for_band, most_for_rank, _MOST_DECIMATION))
    if factor < 2:
        return analyse_frame(frame, sizes.modes, sizes.window, progress, passes=1)
    lead = min(_MARGIN, start // factor)
    size = scipy.fft.next_fast_len(sizes.frame // factor + 2 * _MARGIN, real=True)
    around = job.read(slice(start - lead * factor, start + sizes.frame + _MARGIN * factor))
    spectra = scipy.fft.rfft(around.T, size * factor)[:, : size // 2 + 1]
    roll_off = np.minimum(np.linspace(1, 0, spectra.shape[1]) / (1 - _PASSBAND), 1)
    spectra *= np.sin(np.pi / 2 * roll_off) ** 2 / factor
    decimated = scipy.fft.irfft(spectra, size)[:, lead : lead + sizes.frame // factor].T
    found = analyse_frame(decimated, sizes.modes, sizes.window // factor, progress, passes=1)
    return replace(
        found,
        length=sizes.frame,
        poles=found.poles ** (1 / factor),
        amplitudes=found.amplitudes * np.sqrt(factor),
        energies=found.energies * factor,
    )
