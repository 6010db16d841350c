"""The examples in the docs run, and their links lead somewhere."""

import re
import shlex
import sys
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType

import pytest
import soundfile

import unweave
from mixtures import RATE, mixture
from unweave.cli.main import main
from unweave.methods.table import METHODS, Method
from unweave.workspace.lessons import read_lesson

ROOT = Path(__file__).parents[1]
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text("utf-8")
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
}


def found(pattern):
    return [
        pytest.param(text, id=name) for name, page in PAGES.items() for text in re.findall(pattern, page, re.S | re.M)
    ]


@pytest.fixture(autouse=True)
def beside_a_recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("recording.flac", mixture().samples, RATE)


@pytest.mark.parametrize("code", found(r"^```python\n(.*?)^```"))
def test_python_examples_run(code, monkeypatch):
    example = ModuleType("example")
    exec(code, vars(example))
    if hasattr(example, "render"):
        monkeypatch.setitem(sys.modules, "example", example)
        monkeypatch.setitem(METHODS, "example", Method("example", "example", "", ("sources",)))
        assert unweave.separate(mixture(), method="example").sources.shape == (3, 2 * RATE, 2)


@pytest.mark.parametrize("line", found(r"^    unweave-cli ([^\n]*recording\.flac[^\n]*)"))
def test_command_lines_run(line):
    assert main(shlex.split(line, comments=True)) == 0


@pytest.mark.parametrize("text", found(r"^```toml\n(.*?)^```"))
def test_lessons_open(text):
    Path("own.lesson").write_text(text, "utf-8")
    assert len(read_lesson(Path("own.lesson")).steps) == text.count("[[step]]")


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target in re.findall(r"\]\((?!http)([^)#]+)", PAGES[name]):
        assert (ROOT / name).parent.joinpath(target).exists(), target


@pytest.mark.parametrize("name", re.findall(r"`((?:analysis|methods)\.[\w.]+)`", PAGES["docs/papers.md"]))
def test_each_step_of_a_paper_leads_to_a_function(name):
    assert callable(resolve_name(f"unweave.{name}"))


def test_the_source_files_that_the_manual_names_exist():
    files = [
        path.as_posix()
        for folder in ("engine", "gui", "tests", "tools", "benchmarks")
        for path in ROOT.glob(f"{folder}/**/*.py")
    ]
    named = {name for page in PAGES.values() for name in re.findall(r"`([\w/]+\.py)\b", page)}
    missing = {name for name in named if not any(file.endswith(f"/{name}") for file in files)}
    assert missing == {"engine/unweave/methods/projection.py"}  # which the reader is to write
