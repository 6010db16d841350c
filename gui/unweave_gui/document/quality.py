"""The message on how well a run went. It goes by the same figures as the words on the lanes."""

from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from unweave.workspace.running import Plan, Trust
from unweave_gui.document.choices import Choices
from unweave_gui.document.messages import Message, Messages, Offer
from unweave_gui.document.result import Result
from unweave_gui.document.run import Run


class QualityMessage:
    def __init__(self, result: Result, choices: Choices, messages: Messages) -> None:
        self._result, self._choices, self._messages = result, choices, messages
        self._said = WeakKeyDictionary[Plan, str]()
        self._last: Message | None = None
        result.changed.connect(self._refresh)

    def _refresh(self) -> None:
        if (run := self._result.run) is None or run.is_live:
            return
        text, offer = self._wording(run)
        is_up = self._last is not None and self._last is self._messages.shown.value
        if text and (is_up or self._said.get(run.plan) != text):  # going back to a run is no news
            self._messages.say(text, "warning", offer, passing=True)
            self._last = self._messages.shown.value
        elif is_up:  # more of the recording is there now, or its true sources, and the lanes say otherwise
            self._messages.shown.set(None)
        self._said[run.plan] = text

    def _wording(self, run: Run) -> tuple[str, Offer | None]:
        trust = _as_on_the_lanes(run)
        rough = trust.notices(run.numbers) if trust else ()
        if not rough:
            return " ".join(notice.text for notice in run.plan.notices), None
        [notice] = rough
        others = [other.text for other in run.plan.notices if other.code != "unsuited"]  # its cause says that too
        if not notice.remedy:
            return " ".join([*others, notice.text]), None
        offer = notice.advice.removesuffix("."), partial(self._choices.try_instead, notice.remedy)
        return " ".join([*others, notice.finding]), offer


def _as_on_the_lanes(run: Run) -> Trust | None:
    if run.trust is None or run.settings.gifts:  # what the user erases is no failure to warn of
        return None
    return replace(run.trust, sdrs=tuple(run.sdr(number) or 0.0 for number in run.numbers))
