"""The Windows installer, built and tried under Wine."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader
from tools.bundle import trial
from tools.bundle.project import DIST, HERE, ROOT, VERSION, Words, expect, freeze, output

from unweave.workspace import file, lessons

_TOOLS = ROOT / "tools/windows"
_AUDIO = (".wav", ".flac", ".mp3", ".m4a", ".aac", ".ogg", ".opus", ".aif", ".aiff", ".caf", ".wma", ".mka")
_VIDEO = (".mp4", ".mov", ".mkv", ".webm")
_KINDS = dict.fromkeys(_AUDIO + _VIDEO, "Audio") | {file.SUFFIX: "Workspace", lessons.SUFFIX: "Lesson"}


def build(work: Path) -> None:
    subprocess.run([_TOOLS / "setup"], check=True)
    drawing = QImageReader(str(ROOT / "resources/unweave_resources/icons/unweave.svg"))
    drawing.setScaledSize(QSize(256, 256))
    expect(drawing.read().save(str(work / "unweave.ico")), "the icon is drawn")
    freeze(_TOOLS / "python", work)


def pack(work: Path, *, quick: bool) -> Path:
    folder, installer = work / "unweave", DIST / f"unweave-{VERSION}-windows-setup.exe"
    paths = sorted(folder.rglob("*"), reverse=True)  # a folder after what it holds
    lists = [
        f"!define KILOBYTES {sum(path.stat().st_size for path in paths) // 1024}",
        "!macro RemoveFiles",
        *(f'{"RMDir" if p.is_dir() else "Delete"} "$INSTDIR\\{PureWindowsPath(p.relative_to(folder))}"' for p in paths),
        "!macroend",
        "!macro EachSuffix DO",
        *(f"!insertmacro ${{DO}} {suffix} Unweave.{kind}" for suffix, kind in _KINDS.items()),
        "!macroend",
    ]
    (work / "lists.nsh").write_text("\n".join(lists), "utf-8-sig")
    values = {
        "VERSION": VERSION,
        "COMPRESSOR": "zlib" if quick else "/SOLID lzma",
        "WORK": work,
        "INSTALLER": installer,
    }
    output("makensis", "-V2", "-WX", *(f"-D{name}={value}" for name, value in values.items()), HERE / "installer.nsi")
    return installer


def try_out(installer: Path, scratch: Path) -> None:
    with _new_prefix(scratch) as environment:
        wine, drive = _TOOLS / "wine", scratch / "prefix/drive_c"
        user = next(path for path in (drive / "users").iterdir() if path.name != "Public")
        folder = user / "AppData/Local/Programs/Unweave"
        window: Words = [wine, folder / "unweave.exe"]
        app = trial.Installed("windows", window, [wine, folder / "unweave-cli.exe"], environment, scratch / "music")

        def registry() -> str:
            keys = (r"HKCU\Software\Classes", r"HKCU\Software\Microsoft\Windows\CurrentVersion")
            return "".join(output(wine, "reg", "query", key, "/s", env=environment) for key in keys)

        output(
            wine, "reg", "add", r"HKCU\Software\Classes\.wav\OpenWithProgids", "/v", "Another.Player", env=environment
        )
        output(wine, installer, "/S", env=environment)
        output(wine, installer, "/S", env=environment)  # as a later release would
        expect(any(user.rglob("Start Menu/Programs/Unweave.lnk")), "the Start menu has an entry")
        wanted = (
            r"\.flac\OpenWithProgids",
            r"\.unweave",
            r"\.lesson",
            r'Unweave\unweave.exe" "%1"',
            r"Uninstall\Unweave",
        )
        keys = registry()
        expect(all(word in keys for word in wanted), '"Open with" and the list of programs have Unweave')
        trial.use(app)

        own = {folder / "notes.txt", user / "AppData/Local/unweave/takes/take.wav"}
        for path in own:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        own.add(user / "AppData/Roaming/unweave/unweave.ini")
        app.run(wine, folder / "uninstall.exe", "/S")  # which hands over to a copy of itself, and returns
        expect(trial.wait_for(lambda: "unweave" not in registry().lower(), 60), "the registry is rid of Unweave")
        expect("Another.Player" in registry(), "another program's entry stays")
        named = (path for path in drive.rglob("*") if "unweave" in str(path.relative_to(drive)).lower())
        left = {path for path in named if path.is_file() or folder in path.parents}
        expect(left == own, f"the user's own files are left, and nothing else {left ^ own or ''}")


@contextmanager
def _new_prefix(scratch: Path) -> Iterator[dict[str, str]]:
    """One that knows no Python, with the two parts of Windows 10 that Wine lacks. Yields its environment."""
    set_up = Path(os.environ.get("UNWEAVE_WINDOWS") or ROOT / ".venv-windows").resolve()
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "QT_", "WINE", "UNWEAVE"))
    }
    environment["UNWEAVE_WINDOWS"] = str(scratch)
    server = environment | {"WINEPREFIX": str(scratch / "prefix")}
    (scratch / "home").mkdir()
    (scratch / "python").symlink_to(set_up / "python")  # for tools/windows/wine alone: it is on no PATH
    try:
        output(_TOOLS / "wine", "winecfg", "-v", "win10", env=environment | {"DISPLAY": ""})
        output("wineserver", "--wait", env=server)
        system = Path("prefix/drive_c/windows/system32")
        for library in (set_up / "python/ucrtbase.dll", set_up / system / "Windows.UI.ViewManagement.dll"):
            (scratch / system / library.name).unlink(missing_ok=True)
            shutil.copy(library, scratch / system)
        yield environment
    finally:
        subprocess.run(["wineserver", "--kill"], env=server, check=False)
