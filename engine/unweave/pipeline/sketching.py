"""What moving a turn or editing a note will roughly do, as gifts. Those are heard long before the method has run."""

from unweave.analysis.pitch.tracking import corrected
from unweave.core.values.corrections import Gift
from unweave.core.values.pitches import Note
from unweave.core.values.rttm import MUSIC
from unweave.core.values.settings import Settings
from unweave.pipeline.edits import STEERING, group_indices
from unweave.pipeline.plan import Plan


def sketched_gifts(plan: Plan, settings: Settings) -> list[Gift]:
    """From the plan's result towards that of `settings`, if those only add such corrections to the plan's own.

    The gifts count the sources after any merge, and the residual as one more.
    """
    before = plan.job.settings
    added = {name: settings.named(name)[len(before.named(name)) :] for name in STEERING}
    if plan.parent or settings != before.changed(**{name: before.named(name) + added[name] for name in STEERING}):
        return []
    lanes = group_indices(plan.groups)
    top = plan.job.recording.rate
    if track := plan.learnt.track:

        def comb(note: Note, giver: int, taker: int) -> Gift:
            return Gift(
                note.start, note.end, 0, top, taker, giver, combs=(((note.start, note.hertz), (note.end, note.hertz)),)
            )

        old = set(track.notes)
        new = set(corrected(track, Settings.of(**added), plan.job.recording.seconds).notes)
        given_up = [comb(note, lanes[note.voice], plan.count) for note in old - new]
        return given_up + [comb(note, plan.count, lanes[note.voice]) for note in new - old]
    talkers = [lane for lane, role in enumerate(plan.roles) if role != MUSIC]
    return [
        Gift(start, end, 0, top, lanes[talker], giver)
        for start, end, talker in added["turn_moves"]
        if lanes.get(talker) in talkers
        for giver in talkers
    ]
