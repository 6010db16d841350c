"""A method with its model of the whole recording: all that is needed to produce any block of the sources."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from unweave.analysis.content.suited import Verdict
from unweave.analysis.job import Job
from unweave.core.values.identity import second_content
from unweave.core.values.notices import Notice
from unweave.core.values.paths import SourcePath
from unweave.core.values.recording import input_notices
from unweave.core.values.results import Model
from unweave.core.values.settings import Settings
from unweave.methods.locating import is_unsuited
from unweave.methods.table import Method
from unweave.pipeline.edits import Groups, merged_groups, merged_model, stale_edits

LEARNING_SHARE = 0.2  # of a progress bar
_FOR_ALL = ("method", "content", "merges", "gifts", "splits")


@dataclass(frozen=True, eq=False)
class Plan:
    job: Job
    method: Method
    reason: str
    verdict: Verdict  # what the recording is taken for
    learnt: Model  # as the method has it, before any merge
    parent: "Plan | None" = None  # if the last step is a split: the sources before it
    inner: "Plan | None" = None  # the plan for the source that a method splits; or, without a parent, the live channels

    @property
    def root(self) -> "Plan":
        return self.parent.root if self.parent else self

    def with_corrections_of(self, settings: Settings) -> "Plan":
        """With those merges and gifts. They come after the method, so nothing needs to be learnt again."""
        own = replace(self.job.settings, merges=settings.merges, gifts=settings.gifts)
        return replace(self, job=replace(self.job, settings=own))

    @property
    def content(self) -> str | None:
        """None if the recording is too brief to judge."""
        is_known = self.verdict.sound.features or self.job.settings.content != "auto"
        return self.verdict.sound.content if is_known else None

    @property
    def second_content(self) -> str | None:
        """The runner-up, if the guess was a close call."""
        return self.content and second_content(self.verdict.sound.probabilities)

    @property
    def is_talk(self) -> bool:
        return self.content == "speech" or self.method.sound == "speech"

    @property
    def is_unsuited(self) -> bool:
        """Whether the method does not allow for the capture."""
        return is_unsuited(self.method.counter, self.verdict)

    @property
    def is_wrong_sound(self) -> bool:
        """Whether it is speech for a method that wants notes, or the other way round."""
        heard = {"speech": "speech", "song": "notes", "music": "notes"}.get(self.content or "")
        return bool(heard and self.method.sound not in ("", heard) and not self.job.settings.pitch.pitches)

    @cached_property
    def lineage(self) -> tuple[tuple[int, ...], ...]:
        """For each source, the splits that it has come through, by their place in the settings."""
        if self.parent is None:
            return ((),) * self.count
        *earlier, split = self.job.settings.splits
        before = self.parent.lineage
        parts = len(self.learnt.directions) - self.parent.count + 1
        members = [
            *before[: split.source],
            *[(*before[split.source], len(earlier))] * parts,
            *before[split.source + 1 :],
        ]
        return tuple(members[group[0]] for group in self.groups)

    @property
    def roles(self) -> tuple[str | None, ...]:
        return self.model.roles or (None,) * self.count

    @property
    def paths(self) -> tuple[SourcePath | None, ...]:
        return self.model.paths or (None,) * self.count

    @property
    def titles(self) -> tuple[str, ...]:
        return self.model.titles or ("",) * self.count

    @cached_property
    def groups(self) -> Groups:
        return merged_groups(len(self.learnt.directions), self.job.settings.merges)

    @cached_property
    def model(self) -> Model:
        return merged_model(self.learnt, self.groups, self.job.recording.seconds)

    @property
    def count(self) -> int:
        return len(self.model.directions)

    @property
    def has_preview(self) -> bool:
        return self.parent is None and hasattr(self.method.steps, "preview")

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter used, in a form that JSON can hold."""
        used: dict[str, Any] = {"sources": len(self.root.learnt.directions)}
        if track := self.root.model.track:
            used |= {"estimator": track.estimator, "streamer": track.streamer}
        given = {name: value for name, value in self.job.settings.given().items() if name not in self.unused_settings}
        given.pop("paths", None)  # long, and in the report anyway
        return {**given, **used, **self.model.parameters}

    @property
    def unused_settings(self) -> list[str]:
        return [name for name in self.job.settings.given() if name not in (*_FOR_ALL, *self.method.parameters)]

    @property
    def notices(self) -> tuple[Notice, ...]:
        """All but that on rough sources, which needs their sound."""
        settings = self.job.settings
        notices = [*input_notices(self.job.recording), *self.model.notices]
        notices += stale_edits(settings, len(self.learnt.directions))
        if settings.sources and (found := len(self.root.learnt.directions)) < settings.sources:
            finding = f"Only {found} of the {settings.sources} sources asked for could be found."
            notices.append(Notice("fewer-sources", finding))
        return tuple(notices)
