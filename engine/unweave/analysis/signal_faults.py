"""What is wrong with a signal, as far as it explains a poor result."""

import numpy as np

from unweave.analysis.idle_channels import idle_notices
from unweave.analysis.job import Job
from unweave.core.values.notices import Notice

_SAMPLES = 200_000
_CLIPPED_SHARE = 0.01


def signal_notices(job: Job) -> tuple[Notice, ...]:
    samples = job.recording.samples
    step = max(1, job.recording.frames // _SAMPLES)
    notices = [*idle_notices(job)]
    before = np.ascontiguousarray(samples[:-1:step].T)  # numpy is slow along a last axis of 2
    after = np.ascontiguousarray(samples[1::step].T)
    lows = after.min(1, keepdims=True)
    highs = after.max(1, keepdims=True)
    if job.skew:
        late = f"{abs(job.skew):.1f} samples {'late' if job.skew > 0 else 'early'}"
        notices.append(
            Notice("late-channel", f"The right channel is {late}. That is allowed for, and the sources keep it.")
        )
    # Within a flat top, a sample repeats the one before; a pure tone meets its peak often, but never twice running.
    flat = (before == after) & ((after == lows) | (after == highs)) & (after != 0) & (lows < highs)
    if (share := flat.mean(1).max()) > _CLIPPED_SHARE:
        notices.append(
            Notice(
                "clipped",
                f"The audio is clipped ({share:.0%} of the samples), which bends directions.",
                "Record more softly.",
            )
        )
    return tuple(notices)


def is_one_signal(job: Job) -> bool:
    """Identical or inverted channels, or all but one silent."""
    powers = np.linalg.eigvalsh(np.cov(job.read(slice(None, None, max(1, job.recording.frames // _SAMPLES))).T))
    return bool(powers[-2] < 1e-6 * powers[-1])
