"""For PyInstaller, on Linux and on Windows: one folder, with both programs and the libraries that they share."""

import json
import re
import sys
from importlib import metadata
from pathlib import Path

HERE = Path(SPECPATH)
BUILD = Path(DISTPATH)
PACKAGES = [HERE.parents[1] / name for name in ("engine/unweave", "gui/unweave_gui", "resources/unweave_resources")]
# readline is under the GPL, and serves only a prompt. The rest are extras, or are imported only if they are there.
UNUSED = ["readline", "dask", "distributed", "tkinter", "matplotlib", "pytest", "setuptools", "PySide6.QtNetwork"]
LEFT_OUT = "|".join(
    [
        # Every Linux desktop has these, and an older copy would break its sound, fonts or drivers.
        r"^lib(asound|stdc\+\+|gcc_s|mvec|z|lzma|zstd|lz4|fontconfig|freetype|png16|brotli\w+|X11|X11-xcb|Xau|Xdmcp)\.so",
        r"^lib(bsd|md|glib-2.0|gthread-2.0|pcre2-8|dbus-1|systemd|cap|gcrypt|gpg-error)\.so",
        r"^(ucrtbase|api-ms-win)",  # part of Windows 10
        r"opengl32sw",  # nothing is drawn with OpenGL
        r"translations",  # Unweave has none to go with Qt's
        r"libportaudio(32bit|arm64|.*-asio|\.dylib)",  # for other machines, or under Steinberg's terms
    ]
)

# Commands and methods are imported by name, so all modules are listed.
modules = [
    ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")
    for package in PACKAGES
    for path in package.rglob("*.py")
]
resources = [(path, path.name) for path in PACKAGES[2].iterdir() if path.is_dir() and path.name != "__pycache__"]
resources += [(path, "") for path in PACKAGES[2].iterdir() if path.is_file() and path.suffix != ".py"]
datas = [(str(path), f"unweave_resources/{folder}") for path, folder in resources]
# The versions that `doctor` reports. The other files beside METADATA name folders of the machine that builds.
needed = {re.split(r"[^\w.-]", line)[0] for line in metadata.requires("unweave") if "extra ==" not in line}
for name in ["unweave", *needed]:
    path = next(file for file in metadata.files(name) if file.match("*.dist-info/METADATA")).locate()
    datas.append((str(path), path.parent.name))

found = Analysis(
    [str(HERE / "start.py")],
    pathex=[str(package.parent) for package in PACKAGES],
    datas=datas,
    hiddenimports=[*modules, "sounddevice"],
    hookspath=[str(HERE / "hooks")],
    excludes=UNUSED,
)
files = [
    (name, source, kind)
    for name, source, kind in found.binaries + found.datas
    if not re.search(LEFT_OUT, name) and (".dist-info" not in name or name.endswith("METADATA"))
]
archive = PYZ(found.pure)
icon = str(BUILD / "unweave.ico") if sys.platform == "win32" else None
programs = [
    EXE(archive, found.scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)
    for name, console in (("unweave", False), ("unweave-cli", True))
]
COLLECT(*programs, files, name="unweave", upx=False)

# For notices.py: where each part came from.
sources = [source for _, source, kind in [*files, *found.pure, *found.scripts] if kind != "SYMLINK"]
sources = [source for source in sources if Path(source).is_file() and Path(source).name != "base_library.zip"]
site = metadata.distribution("numpy").locate_file("")
(BUILD / "contents.json").write_text(json.dumps({"python": sys.base_prefix, "site": str(site), "sources": sources}))
