"""The list of runs, and the two that are pinned for comparing."""

from collections.abc import Iterable, Mapping
from statistics import fmean

from unweave.workspace.controls import METHODS, PARAMETERS, Settings, choice_title
from unweave.workspace.lab import mean_sdr
from unweave.workspace.state import Interval, RunRecord
from unweave_gui.common.wording import plural
from unweave_gui.document.run import Run

_NOUNS = {"gifts": "patch edit", "moves": "moved note", "pitches": "given note"}
_MOST_RUNS = 100
_AUDIO_BYTES = 500e6  # beyond this, the oldest unpinned runs keep their settings and lose their sound


class RunList:
    def __init__(self, records: Iterable[RunRecord] = (), pins: Mapping[str, int] | None = None) -> None:
        self.records = {record.serial: record for record in records}
        self.pins = dict(pins or {})
        self._sounding: dict[int, Run] = {}

    def find(self, settings: Settings, selection: Interval | None) -> RunRecord | None:
        return next((r for r in self.records.values() if (r.settings, r.selection) == (settings, selection)), None)

    def run_of(self, record: RunRecord | None) -> Run | None:
        return self._sounding.get(record.serial) if record else None

    def letters(self, serial: int) -> str:
        return " ".join(letter for letter, pinned in sorted(self.pins.items()) if pinned == serial)

    def pinned(self, letter: str) -> RunRecord | None:
        return self.records[self.pins[letter]] if letter in self.pins else None

    def forget_sound(self) -> None:
        self._sounding.clear()

    def add(self, run: Run) -> None:
        known = self.find(run.settings, run.interval)
        serial = known.serial if known else max(self.records, default=0) + 1
        sdr = mean_sdr(run.scores.values(), run.true_count) if run.scores else None
        estimate = round(fmean(run.trust.sdrs), 1) if run.trust else None
        method = run.plan.method.name
        self.records[serial] = RunRecord(serial, run.settings, run.interval, method, run.numbers, sdr, estimate)
        self._sounding.pop(serial, None)
        self._sounding[serial] = run
        spared = {serial, *self.pins.values()}
        for old in [old for old in self.records if old not in spared][:-_MOST_RUNS]:
            del self.records[old]
            self._sounding.pop(old, None)
        for old in [old for old in self._sounding if old not in spared]:
            if sum(kept.stems.nbytes for kept in self._sounding.values()) > _AUDIO_BYTES:
                del self._sounding[old]


def settings_text(record: RunRecord) -> str:
    """What sets a run apart from the defaults."""
    words = [METHODS[record.method].title if record.method in METHODS else record.method]
    for name, value in record.settings.given().items():
        if isinstance(value, tuple):
            words.append("own directions" if name == "directions" else plural(len(value), _NOUNS.get(name, name[:-1])))
        elif name != "method":
            words.append(choice_title(value) if isinstance(value, str) else f"{PARAMETERS[name].symbol} {value:g}")
    if record.selection:
        words.append("{:.1f} to {:.1f} s".format(*record.selection))
    return ", ".join(words)
