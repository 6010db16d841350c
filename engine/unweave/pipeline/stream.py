"""Separating sound as it comes."""

from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike

from unweave.core.arrays import FloatArray
from unweave.core.errors import ParameterError, RecordingError
from unweave.core.progress import Progress
from unweave.core.values.notices import Notice
from unweave.core.values.recording import Recording, check_limits
from unweave.core.values.samples import as_array
from unweave.core.values.settings import Settings
from unweave.core.values.streaming import StreamBlock, StreamSources
from unweave.dsp.running_stft import RunningStft
from unweave.methods.live.frames import AHEAD, BEFORE, live_stft
from unweave.methods.live.learner import Learner, Update
from unweave.pipeline.checks import check_settings

MONO = Notice(
    "one-signal",
    "There is one channel, and directions need two or more, so nothing is separated as it comes.",
    "Use two microphones, or separate the whole recording afterwards by voice or by pitch.",
)
_STEP_HOPS = 30  # between two steps of the learner: about a second
_LAG_HOPS = 15  # from the start of a step to the frame from which its model holds
_MOST_WAITING = 10  # pieces that are kept for a learner that has fallen behind


class Stream:
    """Separates sound block by block, from the past and less than 0.1 s of the future.

    It finds panned sources and talkers at microphones by itself. How the input is cut into blocks changes the result
    by rounding only.

    Parameters
    ----------
    rate, channels : int
        Of the input.
    sources : int, optional
        N, the number of sources. Counted when left out. The attribute may be set at any time, from any thread.
    wait : bool, default True
        Whether to wait for the learner, which runs in a thread, so that the same input always gives the same output.
        Give False in real time: a model that is late is then used when it comes.

    Attributes
    ----------
    delay : float
        The most seconds by which the output is behind the input.
    found : StreamSources
        The sources so far. It may be read from any thread.
    """

    def __init__(self, rate: int, channels: int, *, sources: int | None = None, wait: bool = True) -> None:
        if not (isinstance(channels, int | np.integer) and channels >= 1):
            raise ParameterError(f"A stream cannot have {channels!r} channels. Give a whole number from 1.")
        check_limits(channels, channels, rate)
        self.rate = int(rate)
        self.channels = int(channels)
        self.sources = sources
        stft = live_stft(self.rate)
        self.delay = (2 + AHEAD) * stft.hop / self.rate
        self.found = StreamSources(directions=np.zeros((0, channels)), notices=(MONO,) * (channels == 1))
        self._wait = wait
        self._stft = RunningStft(stft.hop, self.channels)
        self._context = np.zeros((channels, BEFORE + AHEAD, len(stft.hertz)), np.complex64)
        self._hops = 0  # that have been transformed
        self._returned = 0  # frames
        self._untransformed = np.zeros((0, channels), np.float32)
        self._unreturned = self._untransformed
        self._piece: list[FloatArray] = []
        self._unlearnt: list[FloatArray] = []
        self._progress = Progress()
        self._learner = Learner(stft, self._progress)
        self._pool = ThreadPoolExecutor(1, "unweave learner")
        self._step: Future[Update | None] | None = None
        self._update = Update(self.found)
        self._is_closed = False

    @property
    def sources(self) -> int | None:
        return self._sources

    @sources.setter
    def sources(self, count: int | None) -> None:
        check_settings(Settings(sources=count))
        self._sources = count

    def process(self, samples: ArrayLike) -> StreamBlock:
        """Take the next `samples` (frames, channels), and return what is ready.

        The blocks that are returned, end to end, line up with the input. One may be empty.
        """
        block = self._checked(samples)
        self._unreturned = np.concatenate([self._unreturned, block])
        return self._advance(block)

    def finish(self) -> StreamBlock:
        """Return the last frames, and close the stream."""
        self._check_is_open()
        missing = -len(self._untransformed) % self._stft.hop + (1 + AHEAD) * self._stft.hop
        last = self._advance(np.zeros((missing, self.channels), np.float32), is_padding=True)
        self.close()
        return last

    def close(self) -> None:
        """End the learner's thread. Leaving a `with` block does the same."""
        self._is_closed = True
        self._progress.cancel()
        self._pool.shutdown()

    def __enter__(self) -> "Stream":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _check_is_open(self) -> None:
        if self._is_closed:
            raise ParameterError("This stream is closed. Make a new one.")

    def _checked(self, samples: ArrayLike) -> FloatArray:
        self._check_is_open()
        if not np.size(samples):
            return self._untransformed[:0]
        given = as_array(samples)
        # These would be scaled by their peak, which differs from block to block.
        if given.dtype.kind != "f" and given.itemsize == 8 and abs(given).max() > 2**15:
            raise RecordingError("These integers have no known full scale. Give floats, or an array of int32.")
        block = Recording(given, self.rate).samples
        if block.shape[1] != self.channels:
            raise RecordingError(
                f"This block has {block.shape[1]} channels and the stream has {self.channels}. "
                "Give an array of shape (frames, channels)."
            )
        return block

    def _advance(self, block: FloatArray, *, is_padding: bool = False) -> StreamBlock:
        hop = self._stft.hop
        waiting = np.concatenate([self._untransformed, block])
        ready = min((self._hops + len(waiting) // hop - 1 - AHEAD) * hop - self._returned, len(self._unreturned))
        outputs = []
        while len(waiting) >= hop:
            # A run of hops ends wherever the learner may begin or end a step.
            run = min(len(waiting) // hop, _LAG_HOPS - self._hops % _LAG_HOPS)
            outputs.append((self._hops - 1 - AHEAD, self._separate(waiting[: run * hop])))
            self._hops += run
            if self.channels > 1 and not is_padding:
                self._learn(waiting[: run * hop])
            waiting = waiting[run * hop :]
        self._untransformed = waiting.copy()
        return self._returning(outputs, max(ready, 0))

    def _separate(self, samples: FloatArray) -> FloatArray:
        """(count, channels, samples), which lie 1 + AHEAD hops before these whole hops."""
        spectra = np.concatenate([self._context, self._stft.forward(samples.T)], 1)
        self._context = spectra[:, -(BEFORE + AHEAD) :]
        update = self._update
        images = np.zeros((update.found.count, *spectra[:, BEFORE:-AHEAD].shape), np.complex64)
        if update.filter:
            images[list(update.lanes)] = update.filter.images(spectra)
        return self._stft.inverse(images)

    def _learn(self, samples: FloatArray) -> None:
        self._piece.append(samples.copy())
        is_due = self._hops % _STEP_HOPS == _LAG_HOPS if self._wait else self._step and self._step.done()
        if self._step and is_due:
            self._adopt(self._step.result())
            self._step = None
        if self._hops % _STEP_HOPS == 0:
            self._unlearnt = [*self._unlearnt[-_MOST_WAITING:], np.concatenate(self._piece)]
            self._piece = []
            if not self._step:
                self._step = self._pool.submit(self._learner.step, self._unlearnt, self.sources)
                self._unlearnt = []

    def _adopt(self, update: Update | None) -> None:
        if update:
            if update.filter and self._update.filter:
                update.filter.resume(self._update.filter, update.rows)
            self._update = update
            self.found = update.found

    def _returning(self, outputs: list[tuple[int, FloatArray]], frames: int) -> StreamBlock:
        """The next `frames`, from runs of hops that each come with the number of their first."""
        start = self._returned
        sources = np.zeros((self.found.count, frames, self.channels), np.float32)
        for first_hop, signals in outputs:
            offset = first_hop * self._stft.hop - start
            within = signals[:, :, max(-offset, 0) : max(frames - offset, 0)]
            offset = max(offset, 0)
            sources[: len(within), offset : offset + within.shape[2]] = within.mT
        mix = self._unreturned[:frames]
        self._unreturned = self._unreturned[frames:].copy()
        self._returned += frames
        return StreamBlock(start, sources, mix - sources.sum(0))
