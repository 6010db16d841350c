"""What each step of each lesson claims, checked against the engine; and the lessons that users write."""

from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pytest
import soundfile

import unweave
from unweave import FileError, Gift, Progress
from unweave.analysis.directions.delays.plots import gain_delay_map
from unweave.analysis.job import Job
from unweave.core.cache import Cache
from unweave.core.values.directions import stereo_angles
from unweave.core.values.settings import Settings
from unweave.lab.glass import GLASS_MODES
from unweave.lab.scenes import scenes
from unweave.lab.truth import compare, mean_sdr
from unweave.pipeline.planning import make_plan
from unweave.pipeline.rendering import render_whole
from unweave.pipeline.ringing import ringing_of
from unweave.views.frame_details import sift_frame, singular_values
from unweave.views.model import fit_frame, model_sound
from unweave.views.modes import inspect_modes
from unweave.views.strikes import Retuning, StrikeView
from unweave.workspace.lessons import Step, Zoom, add_step, lessons, read_lesson

rendered = cache(lambda scene: (*scene.render(), Cache()))
opening = cache(lambda scene, seconds: rendered(scene)[0].excerpt(0, seconds))


@cache
def streamed(scene):
    """What a stream has found once the music has begun again."""
    recording = rendered(scene)[0]
    with unweave.Stream(recording.rate, recording.channels) as stream:
        stream.process(recording.samples)
        stream.process(recording.samples[: recording.rate])
        return stream.found


class Seen:
    """A step, as the window would show it. With `seconds`, only that much of it is separated."""

    def __init__(self, step, seconds=None):
        self.step = step
        self.recording, self.truth, kept = rendered(step.scene)
        self.separated = opening(step.scene, seconds) if seconds else self.recording
        self.truth = replace(self.truth, images=self.truth.images[:, : self.separated.frames])
        self.job = Job(
            self.recording.excerpt(*step.part) if step.part else self.recording, step.settings_in_force, kept
        )

    @cached_property
    def result(self):
        return render_whole(make_plan(self.separated, self.job.settings, self.job.cache, Progress()), Progress())

    @property
    def streamed(self):
        return streamed(self.step.scene)

    @cached_property
    def scores(self):
        return compare(self.truth, self.result.sources, self.result.directions)

    @cached_property
    def modes(self):
        return list(inspect_modes(self.job, (self.step.part or [0])[0], self.step.frame, Progress()))[-1]

    @property
    def counted(self):
        return unweave.count(self.recording)

    @property
    def sdrs(self):
        return np.array([score.sdr for score in self.scores])

    @property
    def mean(self):
        return mean_sdr(self.scores, len(self.truth.names))

    @property
    def soloed(self):
        return next(self.truth.names[s.reference] for s in self.scores if s.source + 1 == self.step.solo[0])

    @property
    def trusted(self):
        return np.sort(self.modes.hertz[self.modes.trust > 0.5])

    @property
    def singular(self):
        return 20 * np.log10(singular_values(self.recording, self.modes.starts[0], self.modes.sizes, Progress()))

    @property
    def residual(self):
        return self.decibels(self.result.residual)

    @property
    def left_out(self):
        *_, sound = model_sound(self.job, (0, self.separated.seconds), True, Progress(), first=0, before=None)
        return self.decibels(sound.samples)

    @property
    def humps(self):
        levels = fit_frame(self.recording, self.modes, Progress()).decibels[0]
        return np.count_nonzero((levels[1:-1] > levels[2:]) & (levels[1:-1] > levels[:-2]) & (levels[1:-1] > -20))

    @property
    def oscillations(self):
        return sift_frame(self.recording, self.modes.starts[0], self.modes.sizes, Progress())

    @property
    def spots(self):
        density, (left, right, *_) = gain_delay_map(self.job, (0, 1), Progress())
        delays, masses = np.linspace(left, right, density.shape[1]), density.max(0)
        return masses[delays < -0.05].max(), masses[abs(delays) < 0.02].max(), masses[delays > 0.05].max()

    def strike(self, retunings=()):
        ringing = ringing_of(self.job, Progress())
        return StrikeView(ringing, ringing.strongest, retunings=dict(retunings))

    def measured(self, name):
        return [getattr(mode, name) for mode in self.strike().modes]

    def decibels(self, samples):
        return 20 * np.log10(samples.std() / self.separated.samples.std())

    def holds(self, *names):
        """Whether the soloed lane is the sum of these."""
        wanted = sum(self.truth.images[self.truth.names.index(name)] for name in names)
        return (self.result.sources[self.step.solo[0] - 1] - wanted).std() < 0.3 * wanted.std()


def near(values, wanted, within):
    return len(values) == len(wanted) and abs(np.subtract(values, wanted)).max() <= within


CLAIMS = {  # one for each step; `s` is the whole lesson
    "quartet": [
        lambda s: s[0].counted.count == s[0].result.count == 4 and max(score.degrees for score in s[0].scores) < 1,
        lambda s: s[1].soloed == "marimba" and s[1].sdrs.min() > 12,
        lambda s: s[2].mean < s[1].mean - 5 and s[2].residual > s[1].residual + 10,
        lambda s: s[3].mean > s[1].mean + 10 and s[3].soloed == "marimba",
    ],
    "one-pole": [
        lambda s: near(s[0].modes.hertz, [220], 1),
        lambda s: near(s[1].modes.hertz, [440], 1) and near(s[1].modes.damping, s[0].modes.damping, 0.1),
        lambda s: s[2].singular[1] - s[2].singular[2] > 40,
        lambda s: near(s[3].trusted, [220], 1) and len(s[3].modes.hertz) >= 12 and s[3].left_out < -25,
    ],
    "model-order": [
        lambda s: len(s[0].trusted) == 3 and len(s[2].trusted) == 6,
        lambda s: (
            (s[1].modes.sizes.modes, s[1].modes.sizes.knee) == (6, True)
            and s[1].singular[11] > s[1].singular[12] + 12
            and len(s[1].trusted) == 6
        ),
        lambda s: s[2].mean > s[0].mean + 5 and s[2].left_out < -25,
    ],
    "close-partials": [
        lambda s: near(s[0].trusted, [233], 8) and s[0].modes.hertz.max() > 1000,
        lambda s: near(s[1].trusted, [220, 247], 2) and s[1].humps == 1 and (s[1].modes.damping > 0).all(),
        lambda s: s[2].left_out > s[1].left_out + 6,
    ],
    "registers": [
        lambda s: near(s[0].oscillations.hertz[:3] / [3136, 659, 131], [1] * 3, 0.03) and s[0].sdrs.min() > 15,
        lambda s: s[1].oscillations.shares.max() > 0.8 and s[1].sdrs.max() < 5,
        lambda s: s[2].sdrs.min() > 20,
    ],
    "shared-partial": [
        lambda s: s[0].soloed == "flute" and s[0].mean < 10,
        lambda s: s[1].mean > s[0].mean + 10 and s[1].soloed == "flute",
        lambda s: s[2].mean - s[0].mean < (s[1].mean - s[0].mean) / 2 and s[2].soloed == "flute",
    ],
    "confidence": [
        lambda s: s[0].counted.count == s[0].result.count == 3,
        lambda s: s[1].counted.confidences[1] > 0.99 and s[1].soloed == "flute" and s[1].sdrs[1] > 10,
        lambda s: (
            s[2].counted.count == s[2].result.count == 2 and s[2].holds("singer", "bass", "guitar") and s[2].mean < 8
        ),
        lambda s: s[3].mean < s[2].mean,
    ],
    "guitar-notes": [
        lambda s: s[0].sdrs.min() > 15,
        lambda s: s[1].residual < s[0].residual - 15,
        lambda s: s[2].sdrs.max() < 5,
    ],
    "two-voices": [
        lambda s: s[0].sdrs.min() > 15 and s[0].soloed == "flute",
        lambda s: s[1].mean < s[0].mean - 5 and len(s[1].result.track.notes) > len(s[0].result.track.notes),
        lambda s: s[2].sdrs.max() < 5 and (np.diff(s[2].result.track.hertz[[50, 370, 800], 0]) * [1, -1] > 0).all(),
    ],
    "room": [
        lambda s: s[0].result.count == 1,
        lambda s: min(s[1].spots[::2]) > 2 * s[1].spots[1],
        lambda s: s[2].result.method == "room" and s[2].sdrs.min() > 15,
    ],
    "song": [
        lambda s: s[0].holds("singer", "bass", "drums"),
        lambda s: s[1].result.roles[:3] == ("lead", "drums", "bass") and s[1].soloed == "singer",
        lambda s: 6 < s[2].sdrs[0] <= s[2].sdrs.max() < 12,
    ],
    "moving": [
        lambda s: s[0].sdrs.max() < 5 and "--method moving" in s[0].result.warnings[0],
        lambda s: s[1].sdrs.min() > 10 and s[1].soloed == "flute",
        lambda s: "too fast" in s[2].result.warnings[0] and s[2].result.count == 2 and s[2].soloed == "flute",
    ],
    "piano": [
        lambda s: len(s[0].result.track.notes) < 0.75 * 31,
        lambda s: abs(len(s[1].result.track.notes) - 31) <= 2,
        lambda s: s[2].result.count == 2 and s[2].sdrs.min() > 12,
    ],
    "glass": [
        lambda s: near(s[0].measured("t60"), [t60 for _, t60, _ in GLASS_MODES], 0.02),
        lambda s: (
            all(abs(ratio - round(ratio)) > 0.1 for ratio in s[1].measured("ratio")[2:])
            and s[1].decibels(s[1].strike().left_out(s[1].recording, range(6), 3)) < -15
        ),
        lambda s: near(s[2].measured("hertz")[:2], [792, 792], 3) and near(s[2].measured("beat")[:2], [3, 3], 0.2),
        lambda s: len(s[3].strike(dict.fromkeys((0, 1), Retuning(t60=0.08))).sound(range(6), 9)) < 1.7 * 22050,
        lambda s: unweave.identify(s[4].recording).content == "struck",
    ],
    "live": [
        lambda s: near(stereo_angles(s[0].streamed.directions), [12, 78, 45], 2),
        lambda s: s[1].streamed.is_active == (True,) * 3 and s[1].step.solo == (1,),
        lambda s: len(s[2].modes.poles) <= 4 * len(s[2].modes.frames),
        lambda s: s[3].counted.count == 3,
    ],
}

# Seconds of these lessons' music that are enough to check their claims on. The others need all of theirs.
SECONDS = {
    "quartet": 3.2,
    "one-pole": 1.5,
    "model-order": 1.5,
    "close-partials": 1.5,
    "registers": 3.2,
    "shared-partial": 1.5,
    "confidence": 3.2,
    "song": 4.5,
}


@pytest.mark.parametrize("name", lessons())
def test_each_step_does_what_it_says(name):
    seen = cache(lambda step: Seen(step, SECONDS.get(name)))
    steps = [seen(replace(step, text="")) for step in lessons()[name].steps]
    assert [bool(claim(steps)) for claim in CLAIMS[name]] == [True] * len(steps)
    rendered.cache_clear()
    opening.cache_clear()


OWN = 'format = 1\ntitle = "Café"\n\n[[step]]\ntext = """One\ntwo"""\naudio = \'sounds\\a.wav\'\n'
OWN += '\n[[step]]\ntext = "Three"\n'


@pytest.fixture
def path(tmp_path):
    (tmp_path / "sounds").mkdir()
    soundfile.write(tmp_path / "sounds/a.wav", np.zeros(100), 8000)
    return tmp_path / "own.lesson"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_lesson_saved_on_windows_is_read(path, encoding):
    path.write_bytes(OWN.replace("\n", "\r\n").encode(encoding))
    lesson = read_lesson(path)
    assert (lesson.title, lesson.steps[0].text, lesson.steps[1].audio) == (
        "Café",
        "One\ntwo",
        str(path.parent / "sounds/a.wav"),
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (OWN + "loop = [2, 1]", r"step 2 \(from line 9\): loop"),
        (OWN + "settings = { mode = 3 }", "unknown entry 'mode'"),
        (OWN + 'point = "moon"', "'point' called 'moon'"),
        (OWN + 'large = ["mix", "left plot", "right plot"]', "one or two"),
        (OWN + 'large = ["damping"]', "'large' called 'damping'"),
        (OWN + 'zoom = [{ plot = "damping", x = [300, 200] }]', "lower end first"),
        (OWN + 'zoom = [{ plot = "moon" }]', "'plot' called 'moon'"),
        (OWN + "frame = ", "end of document"),
        (OWN.replace("'sounds\\a.wav'", '"C:\\sounds"'), "line 7.*single quotes"),
        (OWN.replace("a.wav", "b.wav"), "b.wav' was not found"),
        (OWN.replace('text = "Three"', ""), "lacks the entry 'text'"),
        (OWN.replace("format = 1", "format = 3"), "Update Unweave"),
        (OWN.replace("format = 1", ""), "'format' is missing"),
        (OWN.replace("Café", "Caf\udce9"), "line 2.*UTF-8"),
    ],
)
def test_a_fault_is_named_by_its_line_or_key(path, text, cause):
    path.write_bytes(text.encode(errors="surrogateescape"))
    with pytest.raises(FileError, match=cause):
        read_lesson(path)


def test_an_added_step_comes_back_whole_and_leaves_the_rest_as_written(path):
    path.write_text(before := f"# My notes\n{OWN}", "utf-8")
    settings = Settings.of(modes=3, gifts=(Gift(0.0, 1.0, 100.0, 200.0, None),))
    step = Step(
        '<b>"a"</b>\n\\ \x7f 🎹', point="L", scene=scenes()["room"], settings=settings, loop=(1.0, 2.5), solo=(0,)
    )
    assert add_step(path, step).steps[2] == step == read_lesson(path).steps[2]
    assert path.read_text("utf-8").startswith(before)


def test_a_step_with_large_plots_raises_the_format_of_an_older_lesson(path):
    path.write_text(OWN, "utf-8")
    step = Step("Look", scene=scenes()["room"], large=("left plot",), zoom=(Zoom("damping", x=(200.0, 300.0)),))
    assert add_step(path, step).steps[2] == step
    assert path.read_text("utf-8").startswith(OWN.replace("format = 1", "format = 2"))


def test_a_lesson_of_format_1_opens_whole():
    first, second = read_lesson(Path(__file__).with_name("format-1.lesson")).steps
    assert (first.settings.modal.window, first.part, first.solo, first.scene.parts[1].angle) == (
        300,
        (0.2, 1.8),
        (1,),
        70,
    )
    assert (second.scene, second.settings) == (scenes()["quartet"], None)


def test_a_lesson_of_format_2_opens_whole():
    first, second = read_lesson(Path(__file__).with_name("format-2.lesson")).steps
    assert (first.point, first.plots, first.large) == ("tables", ("strike modes", "damping"), ("left plot",))
    assert first.zoom == (Zoom("damping", (200, 300), (0, 20)),)
    assert (second.scene, second.point, second.live) == (scenes()["quartet"], "live", True)
