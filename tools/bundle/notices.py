"""The notices that a bundle's libraries require, collected from the files that PyInstaller really put into it."""

import json
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
from collections.abc import Iterable, Iterator
from importlib import metadata
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

from tools.bundle.project import ROOT, VERSION, WORK, output

_NOTICE = re.compile(r"(licen[cs]e|copying|notice)", re.IGNORECASE)
_COMMON = Path("/usr/share/common-licenses")

# Some wheels hold libraries without their notices. Debian's record for the same library stands in: by a pattern of the
# file's name, what the library is called and the Debian package.
_IN_WHEELS = {
    r"av(codec|device|filter|format|util)|sw(resample|scale)": ("FFmpeg", "libavdevice-dev"),
    r"x264": ("x264", "libx264-dev"),
    r"x265": ("x265", "libx265-dev"),
    r"SvtAv1": ("SVT-AV1", "libsvtav1-dev"),
    r"dav1d": ("dav1d", "libdav1d-dev"),
    r"vpx": ("libvpx", "libvpx-dev"),
    r"vpl": ("oneVPL", "libvpl-dev"),
    r"webp|sharpyuv": ("libwebp", "libwebp-dev"),
    r"opus": ("Opus", "libopus-dev"),
    r"avcodec": ("LAME", "libmp3lame-dev"),  # linked into it
    r"gmp": ("GMP", "libgmp-dev"),
    r"gnutls": ("GnuTLS", "libgnutls28-dev"),
    r"nettle|hogweed": ("Nettle", "nettle-dev"),
    r"unistring": ("libunistring", "libunistring-dev"),
    r"asound": ("ALSA", "libasound2-dev"),
    r"drm": ("libdrm", "libdrm-dev"),
    r"xcb": ("libxcb", "libxcb1-dev"),
    r"Xau": ("libXau", "libxau-dev"),
    r"zlib": ("zlib", "zlib1g-dev"),
    r"gcc_s|stdc\+\+": ("GCC-runtime", "libgcc-s1"),
    r"winpthread": ("MinGW-w64", "mingw-w64-common"),
    r"icu": ("ICU", "icu-devtools"),
    r"Qt6Svg": ("Qt-SVG", "libqt6svg6"),
    r"Qt6(Wayland|Wl)": ("Qt-Wayland", "libqt6waylandclient6"),
    r"Qt6": ("Qt", "qt6-base-dev"),
    r"pyside6|shiboken6": ("Qt-for-Python", "libshiboken2-dev"),
    r"portaudio": ("PortAudio", "portaudio19-dev"),
    r"sndfile": ("libsndfile", "libsndfile1-dev"),
}
# Debian has no record of these, so they are only named.
_NAMED = {
    "vmaf": ("VMAF", "by Netflix, Inc., under BSD-2-Clause-Patent: https://github.com/Netflix/vmaf"),
    "iconv": ("libiconv", "by the Free Software Foundation, under the LGPL: https://www.gnu.org/software/libiconv/"),
}

_PREFACE = """Unweave {version} holds the libraries below. Their notices are in the folders of the same names. The
licences that those notices cite by name, or as files in /usr/share/common-licenses, are in common-licenses.

Qt and Qt for Python are used under the LGPL 3, and libsndfile under the LGPL 2.1 or later. They are unchanged
shared libraries in the folder _internal, where you may replace them with builds of your own.

FFmpeg, which av brings, is linked with x264 and x265. These are under the GPL 2 or later, and this FFmpeg
asks for version 3. Whoever passes this bundle on must therefore meet the GPL 3 for the whole of it, which
includes giving its source code. The recipe for these libraries, with their versions and sources, is at
https://github.com/PyAV-Org/pyav-ffmpeg. Qt's source code is at https://download.qt.io/official_releases/.

A file named debian-copyright is Debian's record of the same library, and may be of another release of it.
"""


class Part(NamedTuple):
    name: str
    version: str
    notices: tuple[tuple[str, Path], ...]  # by the name that each gets


def collect(work: Path) -> None:
    """Write the folder `licences` of the bundle in `work`. A file of unknown origin stops the build."""
    folder = work / "unweave" / "licences"
    shutil.copytree(_COMMON, folder / "common-licenses")
    parts = sorted(set(_parts(json.loads((work / "contents.json").read_text()))), key=lambda part: part.name.lower())
    for part in parts:
        for name, source in part.notices:
            (folder / part.name / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, folder / part.name / name)
    lines = dict.fromkeys(f"    {part.name} {part.version}".rstrip() for part in parts)
    (folder / "README.txt").write_text("\n".join([_PREFACE.format(version=VERSION), *lines, ""]))


def _parts(contents: dict) -> Iterator[Part]:
    python, site = _local(contents["python"]), _local(contents["site"])
    own_python = Path(sys.base_prefix).resolve()
    sources = set(map(_local, contents["sources"]))
    for wheel in metadata.distributions(path=[str(site)]):
        held = _among(sources, (site / file for file in wheel.files or ()))
        if held and wheel.name != "unweave":
            yield from _of_wheel(wheel, held)
        sources -= held
    for record in python.glob("conda-meta/*.json"):
        package = json.loads(record.read_text())
        if held := _among(sources, (python / file for file in package["files"])):
            yield _of_conda(package)
        sources -= held
    for source in sources:
        if source.is_relative_to(own_python) and own_python != Path("/usr"):  # the system's is a package like others
            licence = Path(sysconfig.get_path("stdlib"), "LICENSE.txt")
            yield Part("Python", platform.python_version(), ((licence.name, licence),))
        elif not _is_ours(source):
            yield _of_system(source)


def _among(sources: set[Path], files: Iterable[Path]) -> set[Path]:
    names = {str(file).lower() for file in files}  # Windows ignores letter case
    return {source for source in sources if str(source).lower() in names}


def _local(path: str) -> Path:
    """Wine shows the root as drive Z."""
    return Path(re.sub(r"^[Zz]:", "", path).replace("\\", "/")).resolve()


def _is_ours(source: Path) -> bool:
    in_checkout = any(source.is_relative_to(ROOT / folder) for folder in ("engine", "gui", "resources", "tools"))
    return in_checkout or source.parent.match("unweave-*.dist-info")


def _of_wheel(wheel: metadata.Distribution, held: set[Path]) -> Iterator[Part]:
    notices = [
        (str(file), Path(str(file.locate())))
        for file in wheel.files or ()
        if _NOTICE.search(file.name) and file.suffix not in (".py", ".pyc")
    ]
    is_qt = wheel.name.lower().startswith(("pyside6", "shiboken6"))
    if is_qt:
        notices = [(name, _COMMON / name) for name in ("LGPL-3", "GPL-3")]
    if not notices:
        raise SystemExit(f"bundle: the wheel of {wheel.name} holds no licence")
    yield Part(wheel.name, wheel.version, tuple((_short(name), path) for name, path in notices))
    for path in (path for path in held if re.search(r"\.(dll|so)(\.|$)", path.name)):
        name = path.name.removeprefix("lib")
        recorded = [entry for pattern, entry in _IN_WHEELS.items() if re.match(pattern, name)]
        named = [entry for start, entry in _NAMED.items() if name.startswith(start)]
        if path.parent.name == "av.libs" and not recorded + named:  # numpy and its kin list theirs in their own files
            raise SystemExit(f"bundle: no notice is known for {path}; add it to {__file__}")
        yield from (Part(title, "", (("debian-copyright", _debian_record(package)),)) for title, package in recorded)
        yield from (Part(title, credit, ()) for title, credit in named)


def _short(name: str) -> str:
    """Windows limits the length of a path."""
    return "-".join(Path(re.sub(r"^.*\.dist-info/(licenses/)?", "", name)).parts[-3:])


def _of_conda(package: dict) -> Part:
    folder = Path(package["extracted_package_dir"], "info", "licenses")
    if not (notices := tuple((path.name, path) for path in sorted(folder.rglob("*")) if path.is_file())):
        raise SystemExit(f"bundle: {folder} holds no licence; set up the Windows Python again")
    return Part(package["name"], package["version"], notices)


def _of_system(source: Path) -> Part:
    # dpkg may know the file by its place before /lib was merged into /usr.
    names = [str(source), str(source).removeprefix("/usr")]
    found = subprocess.run(["dpkg-query", "--search", *names], capture_output=True, text=True, check=False).stdout
    if not found:
        raise SystemExit(f"bundle: {source} belongs to no package, so its licence is unknown")
    package = found.partition(": ")[0]
    name, version = package.partition(":")[0], output("dpkg-query", "--show", "--showformat=${Version}", package)
    return Part(name, f"{version} (Debian's)", (("copyright", Path("/usr/share/doc", name, "copyright")),))


def _debian_record(package: str) -> Path:
    """Taken out of the package, if that is not installed."""
    if (installed := Path("/usr/share/doc", package, "copyright")).exists():
        return installed
    record = WORK / "debian" / package / "copyright"
    if not record.exists():
        record.parent.mkdir(parents=True, exist_ok=True)
        output("apt-get", "download", package, cwd=record.parent)
        unpack = ["dpkg-deb", "--fsys-tarfile", *record.parent.glob("*.deb")]
        with tarfile.open(fileobj=BytesIO(subprocess.check_output(unpack))) as archive:
            text = archive.extractfile(f"./usr/share/doc/{package}/copyright")
            assert text
            record.write_bytes(text.read())
    return record
