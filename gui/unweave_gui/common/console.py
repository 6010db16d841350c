"""A stand-in for the console, which a program with a window does not have on Windows."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from io import StringIO

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox

from unweave_gui.common.preferences import data_folder


@contextmanager
def console_stand_in(*, attended: bool) -> Iterator[None]:
    """Where stdout or stderr is None, gather what is printed to it, and keep the errors in console.log.

    If the block breaks off, as for the help, a wrong flag or a broken install, someone who attends sees why in a box.
    """
    output, errors = StringIO(), StringIO()
    with redirect_stdout(sys.stdout or output), redirect_stderr(sys.stderr or errors):
        try:
            yield
        except (Exception, SystemExit) as ending:
            if not isinstance(ending, SystemExit) and sys.stderr is errors:
                traceback.print_exc()
            if (text := output.getvalue() + errors.getvalue()) and attended and sys.platform == "win32":
                _show(text)
            raise
        finally:
            if errors.getvalue():
                _keep(errors.getvalue())


def _show(text: str) -> None:
    _application = QApplication.instance() or QApplication(sys.argv[:1])
    box = QMessageBox(QMessageBox.Icon.NoIcon, "Unweave", text.strip())
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.exec()


def _keep(text: str) -> None:
    with suppress(OSError):  # there is nowhere left to say so
        data_folder().mkdir(parents=True, exist_ok=True)
        (data_folder() / "console.log").write_text(text, "utf-8", "backslashreplace")
