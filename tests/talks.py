"""A short conversation, and a `turns` that is simple enough for its answers to be known."""

import numpy as np
import soundfile

from rooms import RATE, heard, response, take_turns, with_hiss
from unweave.core.values.results import Model
from unweave.methods import turns as method

TALK = ((0, 0.5, 2.5), (1, 3.2, 5.2), (0, 5.9, 7.4), (1, 8.1, 9.6))  # talker, start and end
MUSIC = (10.2, 11.0)
SECONDS = 11.5


def talk():
    """One channel. The last sound is a tone."""
    mix = with_hiss(heard(take_turns(TALK, SECONDS), [response(k, [0]) for k in (0, 1)]))
    time = np.arange(len(mix))[:, None] / RATE
    return mix + mix.std() * np.sin(2 * np.pi * 440 * time) * ((MUSIC[0] < time) & (time < MUSIC[1]))


def write_talk(path):
    soundfile.write(path, talk(), RATE, subtype="FLOAT")
    return path


def use_scripted_turns(monkeypatch):
    """It gives each turn of `TALK` to its talker, numbers the marked voices first, and has a last lane of music."""

    def script(job):
        options = job.settings.talk
        numbers = {
            voice: talker
            for first, last, talker in options.marks
            for voice, start, end in TALK
            if start < last and first < end
        }
        free = iter(range(len({talker for *_, talker in options.marks}), 99))
        numbers |= {voice: next(free) for voice in (0, 1) if voice not in numbers}
        return [*((start, end, numbers[voice]) for voice, start, end in TALK), *options.marks, *options.turn_moves]

    def learn(job, progress):
        count = 1 + max(talker for *_, talker in script(job))
        return Model(
            directions=np.ones((count + 1, 1)), roles=(*[None] * count, "music"), titles=(*[""] * count, "Music")
        )

    def render(job, model, span, progress):
        time = np.arange(job.recording.frames)[span] / RATE
        owners = np.full(len(time), -1)
        for start, end, lane in [(*MUSIC, len(model.roles) - 1), *script(job)]:
            owners[(start <= time) & (time < end)] = lane
        return (owners == np.arange(len(model.roles))[:, None])[..., None] * job.read(span)

    monkeypatch.setattr(method, "learn", learn)
    monkeypatch.delattr(method, "who_speaks")
    monkeypatch.setattr(method, "render", render)
