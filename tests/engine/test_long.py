"""Long recordings, and the limits."""

import errno
import gc
import mmap
import threading
import tracemalloc

import numpy as np
import pytest
import soundfile

import unweave
from mixtures import RATE, delayed_images, images, sdr
from studios import with_reverb
from unweave import FileError, ParameterError, Recording, RecordingError
from unweave.analysis.directions import confidence
from unweave.analysis.job import Job
from unweave.analysis.sampling import varied_spans
from unweave.cli.main import main
from unweave.core import memory, spool
from unweave.core.values import recording
from unweave.core.values.directions import stereo_angles, unit_directions
from unweave.dsp.spans import block_spans
from unweave.files import wanted
from unweave.lab.instruments import play
from unweave.pipeline import planning, rendering


def pair(method):
    if method == "room":
        return delayed_images([[0, 1.5], [0, -1.5]], 6, RATE)
    if method in ("harmonic", "periodic"):
        parts = {"cello": "C3:2 A2 F2 G2 C3", "flute": "D5:2 B4 G5 F5 D5"}
        return np.array([play(name, tune, tempo=100, seconds=6, rate=RATE)[:, None] for name, tune in parts.items()])
    return images((20, 70), 6)


@pytest.mark.parametrize("method", ["spatial", "room", "harmonic", "periodic", "modal", "emd", "binary-mask"])
def test_sources_keep_their_identity_across_blocks_and_seams_do_not_show(method, monkeypatch):
    monkeypatch.setattr(rendering, "_BLOCK_SECONDS", 1.5)
    truth = pair(method)
    truth[1, : round(3.6 * RATE)] = 0  # it enters late
    mix = Recording(truth.sum(0), RATE)
    found = unweave.separate(mix, method=method, modes=12, quality="fast").sources
    assert len(found) == 2 and sdr(truth, found).min() > 8
    overlap = round(0.3 * RATE)
    seams = [
        slice(span.start, span.start + overlap) for span in block_spans(mix.frames, round(1.5 * RATE), overlap)[1:]
    ]
    assert sdr(*(np.concatenate([each[:, seam] for seam in seams], 1) for each in (truth, found))).min() > 7


def test_a_brief_source_is_among_the_pieces_learnt_from():
    first, second = delayed_images([[0, 1.5], [0, -1.5]], 5, RATE)
    samples = np.tile(first, (40, 1))
    samples[85 * RATE : 90 * RATE] += second
    spans = varied_spans(Job(Recording(samples, RATE)), 4, unweave.Progress())
    assert any(85 * RATE <= span.start < 90 * RATE for span in spans)


@pytest.mark.parametrize("counter", ["peaks", "pans"])
def test_a_source_that_sounds_once_between_two_others_is_counted(counter, monkeypatch):
    monkeypatch.setattr(confidence, "_MOST_PRODUCTS", 100_000)  # so that four minutes are too long to read whole
    dry = images((15, 75), 240, rate=4000)
    dry[0, 118 * 4000 : 122 * 4000] += 0.5 * images((45,), 4, seed=1, rate=4000)[0]
    samples = (with_reverb(dry, -15, 4000) if counter == "pans" else dry).sum(0)
    found = unweave.count(Recording(samples, 4000), method=counter)
    assert stereo_angles(found.directions) == pytest.approx([15, 45, 75], abs=1)


def test_many_channels_are_counted():
    directions = unit_directions(np.random.default_rng(0).standard_normal((3, 32)))
    found = unweave.count(Recording(images(directions).sum(0), RATE))
    assert found.count == 3 and abs(found.directions @ directions.T).max(0).min() > 0.9999


def test_the_command_line_holds_blocks_and_not_whole_sources(mix_file, tmp_path, monkeypatch):
    monkeypatch.setattr(rendering, "_BLOCK_SECONDS", 2.0)
    monkeypatch.setattr(planning, "signal_notices", lambda _: ())
    samples = np.tile(images((20, 70)).sum(0).astype(np.float32), (100, 1))
    soundfile.write(path := tmp_path / "long.wav", samples, RATE, "FLOAT")
    options = ["-o", str(tmp_path), "--method", "pseudo-inverse", "--angles", "20,70"]
    main(["separate", str(mix_file), *options])  # so that no import is counted
    tracemalloc.start()
    main(["separate", str(path), *options])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert soundfile.info(tmp_path / "long/source-2.wav").frames == len(samples) and peak < 1.6 * samples.nbytes


@pytest.mark.parametrize("name", ["mix.wav", "mix.ogg"])
def test_a_part_is_read_alone_and_too_much_is_refused_with_what_would_fit(tmp_path, monkeypatch, name):
    soundfile.write(path := tmp_path / name, images((20, 70)).sum(0), RATE)
    whole = unweave.load(path)
    part = unweave.load(path, channels=[1], start=0.5, end=1.25)
    assert np.array_equal(part.samples, whole.samples[4000:10000, 1:]) and not part.warnings
    with pytest.raises(ParameterError, match="from 0 to 2 s"):
        unweave.load(path, start=5)
    monkeypatch.setattr(memory, "_NOT_WORTH_ASKING", 0)
    monkeypatch.setattr(memory, "free_bytes", lambda: memory._WORKING_ROOM + 70_000)
    with pytest.raises(FileError, match="1 s would fit"):
        unweave.load(path)
    assert unweave.load(path, end=1).frames == RATE
    with pytest.raises(RecordingError, match="would fit"):
        unweave.separate(whole, method="pseudo-inverse")
    monkeypatch.setattr(recording, "MAX_HOURS", 1 / 3600)
    with pytest.raises(FileError, match="hours are more than"):
        unweave.load(path)


def is_on_disk(samples):
    return isinstance(samples, mmap.mmap) or (isinstance(samples, np.ndarray) and is_on_disk(samples.base))


@pytest.fixture
def all_is_long(monkeypatch):
    monkeypatch.setattr(spool, "_LEAST_BYTES", 40_000)
    monkeypatch.setattr(spool, "_RELEASE_SECONDS", 0.001)


@pytest.mark.parametrize("suffix", ["wav", "ogg", "joined"])
def test_a_spooled_recording_is_the_same_and_needs_no_free_memory(suffix, all_is_long, tmp_path, monkeypatch):
    soundfile.write(path := tmp_path / f"a.{suffix.replace('joined', 'flac')}", images((20, 70)).sum(0) / 4, RATE)
    options = {"path": [path, path], "join": True} if suffix == "joined" else {"path": path}
    in_memory = unweave.load(**options)
    monkeypatch.setattr(memory, "_NOT_WORTH_ASKING", 0)
    monkeypatch.setattr(memory, "free_bytes", lambda: 0)
    with spool.spooling(tmp_path / "not" / "yet" / "there"):
        on_disk = unweave.load(**options)
    assert is_on_disk(on_disk.samples) and not is_on_disk(in_memory.samples)
    assert np.array_equal(on_disk.samples, in_memory.samples)
    assert not [thread for thread in threading.enumerate() if thread.name == "unweave spool"]


@pytest.mark.parametrize("room", [0, 3, 99])
def test_samples_of_unknown_length_grow_onto_the_disk_and_back_if_it_fills(room, all_is_long, tmp_path, monkeypatch):
    mapped = []
    extend = spool._Spool.extended

    def on_a_small_disk(self, samples, frames):
        if len(mapped) >= room:
            raise OSError(errno.ENOSPC, "No space left on device")
        mapped.append(frames)
        return extend(self, samples, frames)

    monkeypatch.setattr(spool._Spool, "extended", on_a_small_disk)
    with spool.spooling(tmp_path):
        samples = wanted.room_for(0, 2, RATE)
        for piece in range(8):
            samples = wanted.extended(samples, 2000 * (piece + 1), RATE, spare=5)
            samples[2000 * piece : 2000 * (piece + 1)] = piece
        samples = wanted.trimmed(samples, 16_000)
    assert is_on_disk(samples) == (room == 99) and len(mapped) == min(room, 6)
    assert np.array_equal(samples, np.arange(8).repeat(4000).reshape(-1, 2))


def test_the_command_line_spools_a_long_file_and_leaves_only_its_results(mix_file, tmp_path, monkeypatch):
    def separated(name):
        assert main(["separate", str(mix_file), "-o", str(tmp_path / name), "--method", "binary-mask"]) == 0
        return {path.name: path.read_bytes() for path in (tmp_path / name).rglob("*.*")}

    usual = separated("usual")
    monkeypatch.setattr(spool, "_LEAST_BYTES", 1)
    monkeypatch.setattr(wanted, "check_room", lambda *_: pytest.fail("It was read into memory."))
    assert separated("spooled") == usual
    gc.collect()  # on Windows the file has a name, for as long as it is mapped
    assert {path.name for path in tmp_path.iterdir() if path.is_file()} == {mix_file.name}
