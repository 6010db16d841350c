"""An hour of synthesized talk at one microphone, through the command line.

    .venv/bin/python benchmarks/talk.py [--minutes 60] [--rate 16000]

Four talk throughout, and a fifth for five seconds. A jingle plays every ten minutes, and the noise swells and fades.
Exits with 1 unless it runs at 20 times real time in under 1 GB, and each of the four keeps a lane of their own.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import soundfile
from scipy.signal import fftconvolve, lfilter

from unweave.lab.sounds import synthesize_sound, talker

_PITCHES = (100, 135, 180, 230, 155)  # hertz
_JINGLE_SECONDS = 8


def write_talk(path: Path, minutes: float, rate: int) -> list[tuple[float, float, int]]:
    """Gives the start, end and talker of each turn."""
    rng = np.random.default_rng(0)
    echoes = rng.standard_normal((len(_PITCHES), rate // 3)) * np.geomspace(1, 1e-3, rate // 3)
    responses = echoes / np.linalg.norm(echoes, axis=1, keepdims=True) + (np.arange(rate // 3) == 0)
    jingle = sum(synthesize_sound(name, _JINGLE_SECONDS, rate) for name in ("bass", "harp", "drums"))
    turns: list[tuple[float, float, int]] = []
    jingles = 0
    with soundfile.SoundFile(path, "w", rate, 1, "PCM_16") as file:
        while (now := file.frames / rate) < 60 * minutes:
            if now >= 600 * jingles:
                sound = jingle
                jingles += 1
            else:
                is_guest = now > 40 * minutes and all(turn[2] < 4 for turn in turns)
                voice = 4 if is_guest else int(rng.integers(4))
                seconds = 5 if is_guest else rng.uniform(2, 20)
                sound = fftconvolve(talker(_PITCHES[voice], seconds, rate, rng), responses[voice])
                turns.append((now, now + seconds, voice))
            sound = np.pad(sound / sound.std(), (0, round(rng.uniform(0, 1) * rate)))
            noise = lfilter([0.4], [1, -0.9], rng.standard_normal(len(sound))) * 10 ** (0.4 * np.sin(now / 50) - 1.4)
            file.write(0.05 * (sound + noise))
    return turns


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--rate", type=int, default=16000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        turns = write_talk(path := Path(folder, "talk.wav"), options.minutes, options.rate)
        start = time.perf_counter()
        peak = 0
        with psutil.Popen([Path(sys.executable).with_name("unweave-cli"), "separate", path, "-o", folder]) as process:
            while process.poll() is None:
                peak = max(peak, process.memory_info().rss)
                time.sleep(0.05)
        speed = 60 * options.minutes / (time.perf_counter() - start)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        lines = [line.split() for line in Path(folder, "talk", "turns.rttm").read_text("utf-8").splitlines()]
    lanes = sorted({line[7] for line in lines})
    shared = np.zeros((len(_PITCHES), len(lanes)))
    true = np.array(turns)
    for line in lines:
        first = float(line[3])
        overlaps = np.minimum(true[:, 1], first + float(line[4])) - np.maximum(true[:, 0], first)
        np.add.at(shared[:, lanes.index(line[7])], true[:, 2].astype(int), overlaps.clip(0))
    kept = shared.max(1) / shared.sum(1)
    print(f"{speed:.0f} times real time, {peak / 1e9:.2f} GB, {len(lanes)} talkers of {len(_PITCHES)}")
    print("Each talker's share in their own lane:", kept.round(3))
    own = shared.argmax(1)
    print("The fifth talker has", "no lane" if own[4] in own[:4] else "a lane")
    is_right = len(set(own[:4])) == 4 and len(lanes) == len(set(own)) and kept[:4].min() > 0.9
    return 0 if speed >= 20 and peak < 1e9 and is_right else 1


if __name__ == "__main__":
    sys.exit(main())
