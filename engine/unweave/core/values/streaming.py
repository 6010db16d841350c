"""What a `Stream` returns."""

from dataclasses import dataclass

from unweave.core.arrays import FloatArray
from unweave.core.values.notices import Notice


@dataclass(frozen=True, eq=False)
class StreamBlock:
    """The next stretch of a stream's sources. Sources plus residual equal the input.

    Attributes
    ----------
    start : int
        The frame of the input at which it begins.
    sources : array, shape (count, frames, channels)
        A later block may have more sources. Each keeps its index, and is silent before it is found.
    residual : array, shape (frames, channels)
        What belongs to no source.
    """

    start: int
    sources: FloatArray
    residual: FloatArray


@dataclass(frozen=True, eq=False, kw_only=True)
class StreamSources:
    """What a stream has found so far, in the order in which it found them.

    Attributes
    ----------
    directions : array, shape (count, channels)
        Unit vectors.
    delays : array, shape (count, channels), or None
        For microphones, the seconds by which each channel hears a source later than the first.
    is_active : tuple of bool
        False for a source that is silent because it was withdrawn, or is beyond N.
    capture : str or None
        How the channels differ, as in `Identity`. None until there has been sound.
    notices : tuple of Notice
        What the user should know.
    """

    directions: FloatArray
    delays: FloatArray | None = None
    is_active: tuple[bool, ...] = ()
    capture: str | None = None
    notices: tuple[Notice, ...] = ()

    @property
    def count(self) -> int:
        return len(self.directions)
