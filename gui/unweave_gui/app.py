"""`unweave`: start the window."""

import argparse
import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QWidget

from unweave import UnweaveError
from unweave_gui.common.console import console_stand_in

if TYPE_CHECKING:
    from unweave_gui.document.document import Document


def prepare(application: QApplication) -> None:
    """Settings for the whole process."""
    application.setApplicationName("unweave")
    application.setDesktopFileName("unweave")  # Wayland finds the window's icon through the desktop entry
    application.setStyle("Fusion")
    application.setWindowIcon(QIcon(str(files("unweave_resources") / "icons" / "unweave.svg")))
    # The sound callback and the window must get the interpreter back quickly from a busy worker.
    sys.setswitchinterval(0.0001)
    # Collecting in a worker could destroy Qt objects there, so it is done on a timer of this thread.
    gc.disable()
    collector = QTimer(application, interval=1000)
    collector.timeout.connect(_collect)
    collector.start()


def _collect() -> None:
    """The oldest generation that is due, as Python itself would."""
    due = [count > threshold for count, threshold in zip(gc.get_count(), gc.get_threshold(), strict=True)]
    if due[0]:
        gc.collect(2 if all(due) else int(due[1]))


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    scripted = any(word.startswith("--s") for word in words)  # --screenshot, which may be cut short
    with console_stand_in(attended=not scripted):
        arguments = _parser().parse_args(words)
        if arguments.install_desktop_entry or arguments.remove_desktop_entry:
            return _change_desktop_entry(install=arguments.install_desktop_entry)
        return _open_window(arguments)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="unweave", description="See where the sounds in a recording are, and listen.")
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="audio, video or a workspace (default: a demo)"
    )
    parser.add_argument("--screenshot", type=Path, metavar="PNG", help="finish the analysis, save the window and quit")
    entry = parser.add_mutually_exclusive_group()
    entry.add_argument(
        "--install-desktop-entry", action="store_true", help="on Linux, add Unweave to the desktop's menu and quit"
    )
    entry.add_argument("--remove-desktop-entry", action="store_true", help="take it out of that menu again and quit")
    parser.add_argument("--version", action="version", version=f"Unweave {version('unweave')}")
    return parser


def _change_desktop_entry(*, install: bool) -> int:
    from unweave_gui.common.desktop_entry import install_desktop_entry, remove_desktop_entry

    try:
        print(install_desktop_entry() if install else remove_desktop_entry())
    except UnweaveError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


def _open_window(arguments: argparse.Namespace) -> int:
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        print("error: There is no display for the window. Use a desktop, or unweave-cli.", file=sys.stderr)
        return 1

    gc.disable()  # importing makes no garbage, and `prepare` collects on a timer from then on
    from unweave_gui.window import Window

    application = QApplication(sys.argv[:1])
    prepare(application)
    window = Window()
    window.document.messages.catch_faults()
    window.show()
    application.processEvents()  # paint before the workers want the interpreter
    window.open_path(arguments.file) if arguments.file else window.open_demo()
    gc.freeze()  # what exists by now lasts, and looking through it would stall the window
    signal.signal(signal.SIGINT, lambda *_: window.close())
    if arguments.screenshot:
        _save_when_idle(window, window.document, arguments.screenshot)
    return application.exec()


def _save_when_idle(window: QWidget, document: "Document", path: Path) -> None:
    from unweave.workspace.storage import staged_file
    from unweave_gui.drawing.redraws import redraws

    errors = list[object]()
    shown = document.messages.shown
    shown.changed.connect(
        lambda: errors.extend([shown.value.text] if shown.value and shown.value.kind == "error" else [])
    )

    def save() -> None:
        opened = document.recording.opened
        try:
            with staged_file(path, inputs=opened.origin.paths if opened else []) as scratch:
                if not window.grab().save(str(scratch), "PNG"):
                    raise OSError
        except UnweaveError as error:
            errors.append(error)
        for message in dict.fromkeys(map(str, errors)):
            print(f"error: {message}", file=sys.stderr)
        window.close()
        QApplication.exit(bool(errors))

    def poll() -> None:
        QTimer.singleShot(100, poll if document.busy or redraws().waiting else save)

    poll()
