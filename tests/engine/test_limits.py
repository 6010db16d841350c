import copy
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import unweave
from mixtures import RATE, mixture
from unweave.analysis.counting import count_sources
from unweave.analysis.job import Job
from unweave.core.cache import Cache
from unweave.core.limits import MOST
from unweave.core.values.settings import Settings
from unweave.lab.instruments import play
from unweave.workspace.file import read_workspace
from unweave.workspace.lessons import read_lesson

HERE = Path(__file__).parent
DUO = [{"sound": "harp", "angle": 20}, {"sound": "bass", "angle": 70, "melody": "C2:0.5 E2+G2"}]
GIFT = {"start": 0, "end": 1, "low": 100, "high": 900, "taker": 0}
RUN = {"serial": 1, "settings": {}, "selection": None, "method": "spatial", "numbers": [1, 2]}
ODD = [
    None,
    True,
    -1,
    0,
    0.5,
    7,
    1e14,
    -1e14,
    1e-300,
    10**30,
    float("nan"),
    "",
    "\0",
    "\ud800",
    "x" * 300,
    [],
    [[]],
    {},
]


def workspace(parts=DUO, runs=(), markers=(), **settings):
    settings = {"method": "binary-mask", "sources": 2} | settings
    origin = {"scene": {"parts": parts, "seconds": 0.6, "rate": 8000}}
    state = {"settings": settings, "markers": markers}
    return {"kind": "unweave workspace", "format": 3, "origin": origin, "state": state, "runs": runs}


def saved(folder, entries):
    (path := folder / "take.unweave").write_text(json.dumps(entries, indent=1))
    return path


def lesson(folder, ending):
    (path := folder / "my.lesson").write_text(f'format = 1\n[[step]]\ntext = "a"\ndemo = "quartet"\n{ending}\n')
    return path


PAST_LIMITS = {
    "splits": lambda n: workspace(splits=[{"source": 0, "way": "percussive"}] * n),
    "merges": lambda n: workspace(merges=[[0, 1]] * n),
    "gifts": lambda n: workspace(gifts=[GIFT] * n),
    "points in one shape or path": lambda n: workspace(gifts=[GIFT | {"outlines": [[[0, 1]] * n]}]),
    "note corrections": lambda n: workspace(moves=[[0, 440, 0]] * n),
    "marks and moved turns": lambda n: workspace(turn_moves=[[0, 1, 0]] * n),
    "directions": lambda n: workspace(directions=[[1, 0]] * n),
    "runs": lambda n: workspace(runs=[RUN] * n),
    "markers": lambda n: workspace(markers=[{"seconds": 0}] * n),
    "parts in a scene": lambda n: workspace(DUO[:1] * n),
    "notes in a chord": lambda n: workspace([DUO[0] | {"melody": "+".join(["C4"] * n)}]),
    "entries in one list": lambda n: workspace(pitches=[440] * n),
    "characters in one text": lambda n: workspace(method="x" * n),
}


@pytest.mark.parametrize("what", PAST_LIMITS)
def test_a_workspace_past_a_limit_is_refused_for_that(what, tmp_path):
    with pytest.raises(unweave.UnweaveError, match=f"{what}, and the limit is {MOST[what]:,}"):
        unweave.reproduce(saved(tmp_path, PAST_LIMITS[what](MOST[what] + 1)))


def test_as_many_splits_as_are_allowed_are_refused_only_for_their_sources(tmp_path):
    with pytest.raises(unweave.ParameterError, match="more than 32 sources"):
        unweave.reproduce(saved(tmp_path, PAST_LIMITS["splits"](MOST["splits"])))


def test_the_manual_states_every_limit():
    text = (HERE.parents[1] / "docs" / "files.md").read_text("utf-8").lower()
    assert [what for what, most in MOST.items() if f"| {what} | {most:,} |" not in text] == []


@pytest.mark.parametrize("melody", ["C4:x", "C4:nan", "C4:-1", "C4:0", "C4:1e9"])
def test_a_notes_length_must_be_possible(melody):
    with pytest.raises(unweave.ParameterError, match="cannot last"):
        play("flute", melody, tempo=120, seconds=1, rate=RATE)


def test_notes_after_the_end_cost_nothing_and_change_nothing():
    short, long = (play("harp", "C4:1 " * count, tempo=120, seconds=1, rate=RATE) for count in (2, 50_000))
    assert np.array_equal(short, long)


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        (f"frame = {'9' * 5000}", "line 5: a number"),
        (f"frame = 0x{'f' * 5000}", "line 5: a number"),
        (f"frame = {'9' * 400}", "line 2.*frame cannot be"),
        ("a." * 100_000 + "b = 1", "line 5: a key"),
        (f"solo = {'[' * 5000}{']' * 5000}", "line 5: lists"),
        (f"scene = {'{a = ' * 5000}1{'}' * 5000}", "nested too deeply"),
        ('[[step]]\ntext = "a"\n' * 1000, "1,001 steps"),
        ("loop = [1, 2", "line|end of document"),
    ],
    ids=lambda value: value[:16],
)
def test_a_lesson_past_a_limit_is_refused_with_its_line(ending, words, tmp_path):
    with pytest.raises(unweave.FileError, match=words):
        read_lesson(lesson(tmp_path, ending))


@pytest.mark.parametrize(
    ("text", "words"), [('{\n"kind": 1,\n}', "line [23]"), ("[" * 100_000, "nested"), ("9" * 5000, "many digits")]
)
def test_a_workspaces_syntax_error_is_named(text, words, tmp_path):
    (path := tmp_path / "take.unweave").write_text(text)
    with pytest.raises(unweave.FileError, match=words):
        read_workspace(path)


def spoilt(entries, rng):
    """A copy with one value, anywhere in it, replaced by an odd one."""
    entries = copy.deepcopy(entries)
    places, waiting = [], [entries]
    while waiting:
        holder = waiting.pop()
        for key in list(holder) if isinstance(holder, dict) else range(len(holder)):
            places.append((holder, key))
            if isinstance(holder[key], dict | list):
                waiting.append(holder[key])
    holder, key = places[rng.integers(len(places))]
    holder[key] = ODD[rng.integers(len(ODD))]
    return entries


def refusals(attempts):
    """How many raise an UnweaveError. Any other error fails the test."""
    count = 0
    for attempt in attempts:
        try:
            attempt()
        except unweave.UnweaveError:
            count += 1
    return count


def test_fuzzed_workspaces_give_a_result_or_a_refusal(tmp_path, fuzz_cases=150):
    rng = np.random.default_rng(0)
    gift = GIFT | {"outlines": [[[0, 100], [1, 100], [1, 900]]], "combs": [[[0, 200], [1, 220]]]}
    split = {"source": 0, "way": "percussive", "count": 2}
    whole = workspace(sources=None, directions=[[1, 0.3], [0.3, 1]], gifts=[gift], merges=[[0, 1]], splits=[split])
    whole["state"] |= {"selection": [0.1, 0.5], "lanes": {"1": {"gain": 3, "name": "a"}}}
    whole["origin"]["scene"] |= {"snr": 30, "channels": 2}
    whole = json.loads(json.dumps(whole | {"runs": [RUN], "pins": {"A": 1}}))
    assert unweave.reproduce(saved(tmp_path, whole)).count == 2
    cases = [lambda: unweave.reproduce(saved(tmp_path, spoilt(whole, rng)))] * fuzz_cases
    assert fuzz_cases / 2 < refusals(cases) < fuzz_cases


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_fuzzed_old_workspaces_open_or_are_refused(version, tmp_path):
    rng = np.random.default_rng(1)
    whole = json.loads((HERE / f"format-{version}.unweave").read_text("utf-8"))
    assert 50 < refusals([lambda: read_workspace(saved(tmp_path, spoilt(whole, rng)))] * 100) < 100


def test_fuzzed_lessons_open_or_are_refused(tmp_path):
    rng = np.random.default_rng(2)
    words = re.split(r"(\W)", (HERE / "format-1.lesson").read_text("utf-8"))
    odd = ["", "[", "]", "{", '"', "\\", "=", "\n", "nan", "-1", "1e400", "9" * 30, "2020-01-01", "\\u0000", "x" * 300]

    def attempt():
        changed = list(words)
        changed[rng.integers(len(words))] = rng.choice(odd)
        (path := tmp_path / "my.lesson").write_text("".join(changed), "utf-8")
        read_lesson(path)

    assert 30 < refusals([attempt] * 300) < 300


def test_a_clip_too_brief_for_any_method_is_called_so():
    noise = np.random.default_rng(0).standard_normal((100, 1))
    with pytest.raises(unweave.RecordingError, match="too short"):
        unweave.separate(unweave.Recording(noise, 16000))


def test_a_cached_count_is_not_taken_for_one_with_given_directions():
    recording, cache = mixture(), Cache()
    jobs = [Job(recording, Settings(directions=given), cache) for given in (((1.0, 0.0),), ((1.0, 0.0), (0.0, 1.0)))]
    assert [count_sources(job, unweave.Progress(), "places").count for job in jobs] == [1, 2]


def test_the_limit_on_threads_holds_for_a_blas_that_is_first_used_later():
    code = """
from threadpoolctl import threadpool_info
from unweave.core.parallel import single_threaded_blas
with single_threaded_blas():
    import scipy.linalg
    print({each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"})
"""
    environment = {key: value for key, value in os.environ.items() if "THREADS" not in key and "LOKY" not in key}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=environment, check=True)
    assert done.stdout.strip() in ("{1}", "set()")
