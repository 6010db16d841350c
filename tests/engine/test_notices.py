"""Warnings are values: each has a code, its sources and a remedy that works."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

import unweave
from mixtures import RATE, mixture
from unweave import Part, Recording
from unweave.cli.main import main

ROOT = Path(__file__).parents[2]


def codes(found):
    return [notice.code for notice in found.notices]


def test_a_good_result_has_no_notice():
    assert unweave.separate(mixture(), quality="fast").notices == ()


def test_too_few_sources_name_the_rough_ones_and_the_remedy_cures_them():
    result = unweave.separate(mixture(), sources=2, quality="fast")
    [notice] = result.notices
    assert (notice.code, notice.remedy) == ("rough", {"sources": 3})
    assert notice.sources == tuple(np.flatnonzero(np.less(result.estimated_sdr, 5)))
    assert result.warnings == (notice.text,)
    assert unweave.separate(mixture(), quality="fast", **notice.remedy).notices == ()


def test_a_method_that_does_not_suit_names_the_one_that_does():
    recording, _ = unweave.mix([Part("flute", 5, end_angle=85), Part("harp", 40)], rate=RATE, seconds=5)
    notice = unweave.separate(recording, method="binary-mask", sources=2).notices[0]
    assert (notice.code, notice.remedy, notice.sources) == ("unsuited", {"method": "moving"}, ())


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda x: np.clip(40 * x, -1, 1), "clipped"),
        (lambda x: np.c_[x, 0 * x[:, 0]], "idle-channel"),
        (lambda x: x[:, [0, 0]], "one-signal"),
    ],
)
def test_a_count_carries_the_faults_of_its_input(spoil, code):
    assert code in codes(unweave.count(Recording(spoil(mixture(seconds=1).samples), RATE), method="peaks"))


def test_a_report_calls_the_sources_by_the_numbers_of_their_files(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", mixture().samples, RATE, "FLOAT")
    assert main(["separate", str(path), "-o", str(tmp_path), "-N", "2", "--quality", "fast"]) == 0
    report = json.loads((tmp_path / "a" / "report.json").read_text("utf-8"))
    rough = [number for number, sdr in zip(report["numbers"], report["estimated_sdr"], strict=True) if sdr < 5]
    assert report["notices"] == [
        {"code": "rough", "text": report["warnings"][0], "sources": rough, "remedy": {"sources": 3}}
    ]


def test_the_reference_lists_exactly_the_codes_that_are_given():
    source = "".join(path.read_text("utf-8") for path in ROOT.glob("engine/**/*.py"))
    table = (ROOT / "docs/reference.md").read_text("utf-8").partition("| Code |")[2]
    assert set(re.findall(r'Notice\(\s*"([a-z-]+)"', source)) == set(re.findall(r"^\| `([a-z-]+)`", table, re.M))


def test_what_was_mended_in_the_input_is_noticed():
    recording = Recording(np.r_[mixture(seconds=1).samples, [[np.nan, 0]]], RATE)
    assert codes(unweave.separate(recording, method="binary-mask"))[0] == "faulty-input"
