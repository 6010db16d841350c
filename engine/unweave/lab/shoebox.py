"""A simulated room, by the image-source method (Allen and Berkley, 1979)."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from unweave.core.arrays import FloatArray
from unweave.core.progress import Progress
from unweave.core.values.directions import unit_directions
from unweave.lab.convolution import add_convolved
from unweave.lab.devices import Device, heading
from unweave.lab.travel import Travel

SOUND_SPEED = 343.0
_SIZE = np.array([6.1, 6.9, 2.9])  # metres
_DEVICE_AT = np.array([2.8, 3.2, 1.1])  # off the middle, where echoes would come in pairs
_DISTANCE = 1.2  # of every source
_EARLY_METRES = 20.0  # echoes that have come further are too many to follow, and are drawn at random
_LATE_ECHOES = 8000  # a second
_SINC_TAPS = 16  # on either side


@dataclass(frozen=True)
class Shoebox:
    """Sources stand on a circle round the device: at angle 0 to its left, at 45 ahead, at 90 to its right."""

    device: Device
    rt60: float
    rate: int
    scale: float = 1.0  # of the room's every side; the sources stay as near

    def direct(self, angles: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Unit gains, and seconds after the first channel, both (angles, channels), of the sound without its echoes."""
        gains, metres = self.device.hear(_place(angles))
        return unit_directions(gains), (metres - metres[:, :1]) / SOUND_SPEED

    def standing(self, signal: FloatArray, angle: float, progress: Progress) -> FloatArray:
        """What the device hears of a source that stays in its place: (frames, channels)."""
        image = self._late(signal, angle, progress)
        add_convolved(image, signal, self._early(angle), progress)
        return image

    def walking(self, signal: FloatArray, travel: Travel, progress: Progress) -> FloatArray:
        """The same for one that walks. Each stop's response fades into the next; the late echoes tell no place."""
        image = self._late(signal, travel.start, progress)
        early = cache(self._early)
        stops = travel.stops()
        step = stops[1] * self.rate
        for k, angle in enumerate(travel.angles(stops).round(6)):
            progress.report(k / len(stops))
            frames = np.arange(max(int((k - 1) * step), 0), min(int((k + 1) * step) + 1, len(signal)))
            if len(frames):
                faded = signal[frames] * np.maximum(1 - abs(frames / step - k), 0)
                add_convolved(image[frames[0] :], faded, early(angle), progress)
        return image

    def _early(self, angle: float) -> FloatArray:
        """The response to the source and to its nearer mirror images."""
        size = self.scale * _SIZE
        device_at = _DEVICE_AT * [self.scale, self.scale, 1]
        most = np.ceil(_EARLY_METRES / size).astype(int)
        orders = np.stack(np.meshgrid(*(np.arange(-n, n + 1) for n in most)), -1).reshape(-1, 3)
        orders = orders[np.linalg.norm(orders * size, axis=1) < _EARLY_METRES]
        source = device_at + _place(angle)
        bounces = abs(orders).sum(1)
        mirrors = orders * size + np.where(orders % 2, size - source, source) - device_at
        # Echoes of one sign would pile up into a boom that real walls do not make.
        signs = np.where(bounces > 2, np.random.default_rng(0).choice([-1, 1], len(orders)), 1)
        return self._response(mirrors, np.where(bounces, signs * self._decay(mirrors), 1))

    def _late(self, signal: FloatArray, angle: float, progress: Progress) -> FloatArray:
        """The sound of the far mirror images. A few from all sides stand for them, with the same energy."""
        rng = np.random.default_rng(round(angle % 180 * 1000))
        count = round(self.rt60 * _LATE_ECHOES)
        metres = _EARLY_METRES + rng.uniform(0, self.rt60 * SOUND_SPEED, count)
        ways = rng.standard_normal((count, 3))
        mirrors = ways * (metres / np.linalg.norm(ways, axis=1))[:, None]
        stands_for = 4 * np.pi * metres**2 * SOUND_SPEED / _LATE_ECHOES / (self.scale * _SIZE).prod()
        response = self._response(mirrors, rng.choice([-1, 1], count) * stands_for**0.5 * self._decay(mirrors))
        image = np.zeros((len(signal), self.device.channels), np.float32)
        add_convolved(image, signal, response, progress)
        return image

    def _decay(self, mirrors: FloatArray) -> FloatArray:
        return 10 ** (-3 * np.linalg.norm(mirrors, axis=1) / SOUND_SPEED / self.rt60)

    def _response(self, places: FloatArray, strengths: FloatArray) -> FloatArray:
        """(taps, channels): a windowed sinc for each place, since arrivals fall between the samples."""
        gains, metres = self.device.hear(places)
        arrivals = metres / SOUND_SPEED * self.rate
        response = np.zeros((int(arrivals.max()) + _SINC_TAPS + 1, self.device.channels))
        for channel, (gain, arrival) in enumerate(zip(gains.T * strengths, arrivals.T, strict=True)):
            taps = arrival.astype(int)[:, None] + np.arange(1 - _SINC_TAPS, _SINC_TAPS + 1)
            offsets = (taps - arrival[:, None]).astype(np.float32)
            pulses = gain[:, None] * np.sinc(offsets) * np.cos(np.pi / 2 * offsets / _SINC_TAPS) ** 2
            response[:, channel] = np.bincount(taps.ravel(), pulses.ravel(), len(response))
        return response


def _place(angles: FloatArray | float) -> FloatArray:
    return _DISTANCE * heading(2 * (angles - 45))
