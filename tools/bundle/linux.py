"""The Linux bundle: an archive of one folder."""

import os
import platform
import shutil
import sys
from pathlib import Path

from tools.bundle import trial
from tools.bundle.project import DIST, VERSION, expect, freeze, output


def build(work: Path) -> None:
    output(sys.executable, "-m", "pip", "install", "pyinstaller>=6.10")
    freeze(sys.executable, work)


def pack(work: Path, *, quick: bool) -> Path:
    archive = DIST / f"unweave-{VERSION}-linux-{platform.machine()}.tar.xz"
    compress = f"--use-compress-program=xz --threads=0 -{0 if quick else 6}"
    output("tar", "--create", compress, "--owner=0", "--group=0", "--file", archive, "--directory", work, "unweave")
    return archive


def try_out(archive: Path, scratch: Path) -> None:
    home = scratch / "my höme"
    home.mkdir()
    output("tar", "--extract", "--file", archive, "--directory", home)
    folder, data = home / "unweave", home / ".local/share"
    display = {name: os.environ[name] for name in ("DISPLAY", "XAUTHORITY")}
    environment = {"HOME": str(home), "PATH": "/usr/bin:/bin", "LANG": "C.UTF-8", **display}
    app = trial.Installed("linux", [folder / "unweave"], [folder / "unweave-cli"], environment, scratch / "music")
    trial.use(app)

    loaded = app.run("sh", "-c", 'LD_DEBUG=files "$0" doctor --probe Sound 2>&1', *app.cli)
    ours = [f"calling init: {folder}/_internal/{name}" for name in ("libpython", "libportaudio")]
    expect(all(line in loaded for line in ours), "Python and PortAudio are the bundle's own")
    app.run(*app.window, "--install-desktop-entry")
    entry = (data / "applications/unweave.desktop").read_text()
    expect(f'Exec="{folder}/unweave" %f\n' in entry, "the desktop entry starts the bundle")

    app.run(*app.window, "--remove-desktop-entry")
    shutil.rmtree(folder)
    own = (data / "unweave", home / ".config")  # takes and settings
    files = [path for path in home.rglob("*") if path.is_file() and not any(map(path.is_relative_to, own))]
    left = [path for path in files if "unweave" in path.name or b"unweave" in path.read_bytes()]
    expect(not left, f"nothing is left but the user's own files {left or ''}")
