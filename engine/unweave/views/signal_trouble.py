"""What is wrong with a microphone's signal."""

from unweave.core.arrays import FloatArray

MONO = (
    "This microphone is mono: there are no directions to show, so talkers go by voice and notes by pitch. "
    "Two channels or more separate better."
)
DUPLICATED = (
    "All channels carry the same signal: this is one microphone, copied. "
    "Turn off the system's voice processing, or use a stereo microphone or interface."
)
SILENT = (
    "The microphone gives digital silence. "
    "Unmute it, and let Unweave use the microphone in the system's privacy settings."
)


def signal_trouble(samples: FloatArray) -> str:
    """What makes this audio useless for finding directions, with the remedy; or nothing."""
    if not samples.any():
        return SILENT
    if samples.shape[1] == 1:
        return MONO
    return DUPLICATED if (samples == samples[:, :1]).all() else ""
