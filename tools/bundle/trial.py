"""Using an installed bundle as a person would, on either system. It needs an X server."""

import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from tools.bundle.project import DIST, VERSION, Words, expect, output

PATIENCE = 300  # seconds for any one step, on a busy machine
_BAND = ("singer@45,1", "drums@45", "bass@45", "harp@12,-3", "marimba@52,-5")


@dataclass
class Installed:
    system: str
    window: Words
    cli: Words
    environment: dict[str, str]
    folder: Path  # the user's own, where the programs are started

    def run(self, *command: str | Path) -> str:
        return output(*command, env=self.environment, cwd=self.folder, timeout=PATIENCE)


def use(app: Installed) -> None:
    app.folder.mkdir()
    _separate(app)
    _take_screenshot(app)
    _export(app)
    report = app.run(*app.cli, "doctor")
    print(report)
    wanted = (f"Unweave {VERSION},", "libsndfile", "FFmpeg", "PortAudio", "Window: Qt")
    expect(all(word in report for word in wanted), f"doctor finds version {VERSION} and every library")


def wait_for(condition: Callable[[], object], seconds: float = PATIENCE) -> object:
    end = time.monotonic() + seconds
    while not (result := condition()) and time.monotonic() < end:
        time.sleep(0.5)
    return result


def _separate(app: Installed) -> None:
    app.run(*app.cli, "mix", *_BAND, "-o", "band")
    shutil.copyfile(app.folder / "band/mix.wav", app.folder / "my söng.wav")
    app.run(*app.cli, "separate", "my söng.wav", "-o", "parts")
    mixture = soundfile.read(app.folder / "my söng.wav")[0]
    parts = [soundfile.read(path)[0] for path in app.folder.glob("parts/*/*.wav")]
    expect(len(parts) > 2 and np.allclose(sum(parts), mixture, atol=1e-4), "the separated parts add up to the song")
    app.run(*app.cli, "separate", "band/mix.wav", "--method", "binary-mask", "--format", "m4a", "-o", "coded")
    expect(
        app.run(*app.cli, "identify", min(app.folder.glob("coded/*/*.m4a")).relative_to(app.folder)),
        "M4A is written and read",
    )


def _take_screenshot(app: Installed) -> None:
    app.run(*app.window, "my söng.wav", "--screenshot", "window.png")
    picture = Path(shutil.copyfile(app.folder / "window.png", DIST / f"{app.system}.png"))
    expect(picture.stat().st_size > 100_000, f"the window draws the song: {picture}")  # an empty one is far smaller


def _export(app: Installed) -> None:
    """By keys, as the window has no flag for it."""
    exported = app.folder / "heard.wav"
    command = [*app.window, "my söng.wav"]
    with subprocess.Popen(command, env=app.environment, cwd=app.folder, stderr=subprocess.DEVNULL) as process:
        try:
            expect(wait_for(lambda: _find("my s.*Unweave")), "the window opens")
            main = _find("my s.*Unweave")

            def ask() -> object:  # refused until the song is separated
                _press(main, "key", "ctrl+shift+e")
                return wait_for(lambda: _find("Export what is heard"), 5)

            expect(wait_for(ask), "the window offers to export")
            time.sleep(2)  # the dialog shows before it takes keys
            dialog = _find("Export what is heard")
            _press(dialog, "key", "ctrl+a")
            _press(dialog, "type", exported.name)
            _press(dialog, "key", "Return")
            expect(wait_for(exported.exists, 60), "the window exports")
            heard, song = soundfile.read(exported)[0], soundfile.read(app.folder / "my söng.wav")[0]
            expect(np.corrcoef(heard.ravel(), song.ravel())[0, 1] > 0.9, "what it exports is the song")
            _press(main, "key", "ctrl+q")
            expect(process.wait(60) == 0, "the window quits")
        finally:
            process.kill()


def _find(title: str) -> str:
    search = ["xdotool", "search", "--onlyvisible", "--limit", "1", "--name", title]
    return subprocess.run(search, capture_output=True, text=True, check=False).stdout.strip()


def _press(window: str, *keys: str) -> None:
    output("xdotool", "windowfocus", window, "sleep", "0.5", *keys)  # there is no window manager to give the focus
