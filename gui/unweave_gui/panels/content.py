"""What the recording is taken for, how sure that is, and a way to say otherwise."""

from PySide6.QtWidgets import QComboBox, QWidget

from unweave.workspace.controls import CONTENTS
from unweave_gui.common.watched import follow
from unweave_gui.document.document import Document
from unweave_gui.widgets.controls import chooser, label, show_choice
from unweave_gui.widgets.layouts import row

_SUREST = 0.99  # no guess is shown as certain
_TIP = "What Unweave takes the recording for, and how sure it is; if you know better, choose that."


class ContentChooser(QWidget):
    """The first entry is the guess. It stays there while the user's own choice is in force."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.box = chooser("Sounds like", _TIP, {"auto": "", **CONTENTS}, self._choose)
        self.box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.box.setMinimumWidth(self.fontMetrics().horizontalAdvance("a struck object, 99 %") + 30)
        self.setLayout(row(label("Sounds like", "heading"), self.box, spacing=4))
        follow(self._refresh, document.recording.replaced, document.choices.settings_changed, document.result.changed)

    def _choose(self, content: str) -> None:
        choices = self._document.choices
        if (content, "auto") != (choices.settings.content, choices.settings.method):
            choices.take_for(content)

    def _refresh(self) -> None:
        run = self._document.result.run
        guess = run.plan.verdict.guess if run else None
        if guess and guess.features:
            sure = min(guess.probabilities[guess.content], _SUREST)
            self.box.setItemText(0, f"{CONTENTS[guess.content]}, {100 * sure:.0f} %")
        else:
            self.box.setItemText(0, "too brief to tell" if guess else "…")
        show_choice(self.box, self._document.choices.settings.content)
