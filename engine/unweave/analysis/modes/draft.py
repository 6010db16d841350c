"""A frame's modes in a fraction of the time, for plots that follow a slider.

Filtering a damped sinusoid leaves its pole where it is. So the frame is analysed at the lowest rate that still holds
nearly all of its strongest partials, with a Hankel matrix that spans the same time in fewer rows.
"""

from dataclasses import replace

import numpy as np
import scipy

from unweave.analysis.job import Job
from unweave.analysis.modes.modes import Modes, analyse_frame
from unweave.analysis.modes.sizes import ModalSizes
from unweave.core.progress import Progress

_MOST_FACTOR, _PASSED = 6, 0.85  # the share of the lower rate's band that the filter leaves untouched
_MARGIN = 40  # samples at the lower rate, in which the filter rings out


def draft_modes(job: Job, start: int, sizes: ModalSizes, progress: Progress) -> Modes:
    """Of the frame that begins at sample `start`, with poles and amplitudes for the recording's own rate."""
    frame = job.read(slice(start, start + sizes.frame))
    power = (abs(scipy.fft.rfft(frame.T * np.hanning(len(frame)).astype(np.float32))) ** 2).sum(0)
    strongest = np.sort(np.argsort(-power)[: 2 * sizes.modes])
    room = min(sizes.window, sizes.frame - sizes.window) // (4 * sizes.modes)
    factor = int(min(_PASSED * len(power) / (strongest[int(0.9 * len(strongest))] + 1), room, _MOST_FACTOR))
    if factor < 2:
        return analyse_frame(frame, sizes.modes, sizes.window, progress, passes=1)
    lead = min(_MARGIN, start // factor)
    size = scipy.fft.next_fast_len(sizes.frame // factor + 2 * _MARGIN, real=True)
    around = job.read(slice(start - lead * factor, start + sizes.frame + _MARGIN * factor))
    spectra = scipy.fft.rfft(around.T, size * factor)[:, : size // 2 + 1]
    spectra *= np.sin(np.pi / 2 * np.minimum(np.linspace(1, 0, spectra.shape[1]) / (1 - _PASSED), 1)) ** 2 / factor
    slow = scipy.fft.irfft(spectra, size)[:, lead : lead + sizes.frame // factor].T
    found = analyse_frame(slow, sizes.modes, sizes.window // factor, progress, passes=1)
    poles, amplitudes = found.poles ** (1 / factor), found.amplitudes * np.sqrt(factor)
    return replace(found, poles=poles, amplitudes=amplitudes, energies=found.energies * factor, length=sizes.frame)
