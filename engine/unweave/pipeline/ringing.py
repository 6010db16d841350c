"""The modes of a recording's strikes, as `find_modes` gives them."""

from unweave.analysis.content.sound import judge_sound
from unweave.analysis.job import Job
from unweave.analysis.rings.matching import as_strikes
from unweave.analysis.rings.measuring import NO_STRIKE, find_rings, is_clipped
from unweave.core.errors import RecordingError
from unweave.core.progress import Progress
from unweave.core.values.notices import Notice
from unweave.core.values.recording import input_notices
from unweave.core.values.strikes import Ringing

_SOFTER = "Strike more softly, or move the microphone away, and record again."
_POOR_DECIBELS = 10.0  # of a ring that its modes explain


def ringing_of(job: Job, progress: Progress) -> Ringing:
    is_voice = judge_sound(job, progress.part(0, 0.1)).content in ("speech", "song")
    rings = [] if is_voice else find_rings(job, progress.part(0.1, 1))
    if not rings:
        clipped = not is_voice and is_clipped(job)
        raise RecordingError(f"The sound is clipped, and no clean ring is left. {_SOFTER}" if clipped else NO_STRIKE)
    notices = [*input_notices(job.recording)]
    if longest := max(ring.clipped for ring in rings):
        finding = f"A strike is clipped for {longest / job.recording.rate:.2f} s, so its brief modes may be missing."
        notices.append(Notice("clipped", finding, _SOFTER))
    if (best := max(ring.explained for ring in rings)) < _POOR_DECIBELS:
        finding = f"The modes explain only {best:.0f} dB of the ring: the rest is noise, or does not decay evenly."
        notices.append(Notice("poor-fit", finding, "Record closer, and hold the object still."))
    return Ringing(strikes=as_strikes(job, rings), rate=job.recording.rate, notices=tuple(notices))
