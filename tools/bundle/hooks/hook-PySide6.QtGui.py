"""Only the plugins that the window uses. The others would bring GTK and Qt Quick with them."""

import re
from pathlib import Path

from PyInstaller.utils.hooks.qt import add_qt6_dependencies

USED = r"qwindows|qoffscreen|qxcb\.|qwayland(-generic)?\.|xdg|adwaita|bradient|qsvg|compose|ibus"

hiddenimports, binaries, datas = add_qt6_dependencies(__file__)
binaries = [(source, folder) for source, folder in binaries if re.search(USED, Path(source).name)]
