"""What kind of recording this is. `auto` picks its method, and its counter, by that."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from unweave.analysis.distinct import distinct
from unweave.analysis.job import Job
from unweave.analysis.signal_faults import is_one_signal
from unweave.analysis.steadiness import holds_notes, steadiness
from unweave.core.progress import Progress

Kind = Enum("Kind", "ONE_SIGNAL PANNED STUDIO PRODUCED MICROPHONES MOVING")

_SHORTEST_SECONDS = 3.0  # for a beat, a melody or a reverb to show
_CENTRE_DEGREES, _CLEAR, _FAINT = 2.5, 0.02, 0.002  # the last two are shares of a pan
_DRY = 0.19  # the pans' shares together
_DRYING, _NEARLY = 1.2, 0.1  # what taking the reverb off must multiply those by; so near to that, either may be
_SPEECH, _NOT_SPEECH, _ACCOMPANIED, _ENSEMBLE = 0.15, 0.28, 0.38, 0.58  # steadiness
_ONLY_A_VOICE = 1.75  # cents a column; bowed and blown notes bend by up to 1.6
_ONLY_NOTES, _EMPTY = 0.65, 3e-4  # an ensemble or a piano is that steady, and has that little between its partials
_LOW, _BEAT, _CROWDED = 0.08, 0.33, 8


@dataclass(frozen=True)
class Verdict:
    kind: Kind
    evidence: str  # a clause that completes "chosen because"
    skew: float = 0.0
    rival: "Verdict | None" = None  # what it could be as well


_PANNED = Verdict(Kind.PANNED, "the channels differ in level alone, as in a panned mix")
_WITH_REVERB = Verdict(Kind.STUDIO, "the sources are panned, and share a reverb")


def judge(job: Job, progress: Progress) -> Verdict:
    """A late channel is believed only if the rest is no microphone audio: one talker at a pair has a delay too."""
    from unweave.analysis.content.skew import find_skew

    def compute() -> Verdict:
        verdict = if_still(progress.part(0, 0.7))
        can_tell = verdict.kind not in (Kind.ONE_SIGNAL, Kind.PRODUCED)
        if can_tell and (moving := movement(replace(job, skew=verdict.skew), progress.part(0.7, 0.7))):
            # In a hall each new note has a direction of its own, which can look like a path.
            hall = next((each for each in (verdict, verdict.rival) if each and each.kind is Kind.MICROPHONES), None)
            rival = hall if hall and holds_notes(job, progress) else None
            return replace(moving, rival=rival)
        return verdict

    def if_still(progress: Progress) -> Verdict:
        if skew := find_skew(job, progress):
            aligned = _judge(replace(job, skew=skew), progress.part(0, 0.5))
            if aligned.kind is not Kind.MICROPHONES and not (
                aligned.kind is Kind.ONE_SIGNAL and not holds_notes(job, progress)
            ):
                return replace(aligned, skew=skew)
        return _judge(job, progress)

    job = replace(distinct(job, progress), skew=0.0)
    return job.remember("verdict", compute)


def movement(job: Job, progress: Progress) -> Verdict | None:
    from unweave.analysis.directions.motion.following import anything_moves

    if job.recording.seconds >= _SHORTEST_SECONDS and not is_one_signal(job) and anything_moves(job, progress):
        return Verdict(Kind.MOVING, "a source changes its direction as it sounds", job.skew)
    return None


def why_microphones(job: Job, progress: Progress) -> str | None:
    """What shows that this is microphone audio, if anything does."""
    from unweave.analysis.directions.acoustics import microphone_evidence

    return microphone_evidence(job, progress) if job.recording.channels > 1 else None


def _judge(job: Job, progress: Progress) -> Verdict:
    channels, is_long = job.recording.channels, job.recording.seconds >= _SHORTEST_SECONDS
    if channels == 1 or is_one_signal(job):
        cause = (
            "one channel has no directions"
            if channels == 1
            else "all channels carry one signal, so there are no directions"
        )
        produced = is_long and _why_produced(job, 1, progress)
        return Verdict(Kind.PRODUCED, produced) if produced else Verdict(Kind.ONE_SIGNAL, cause)
    phases = why_microphones(job, progress.part(0, 0.3))
    if channels == 2 and is_long and (verdict := _mixed_in_a_studio(job, bool(phases), progress.part(0.3, 1))):
        return verdict
    return Verdict(Kind.MICROPHONES, phases) if phases else _PANNED


def _mixed_in_a_studio(job: Job, has_phases: bool, progress: Progress) -> Verdict | None:
    from unweave.analysis.directions.pan_counter import sample, survey
    from unweave.analysis.directions.pans import find_pans, find_widened

    pieces, rate = sample(job, progress)
    mix = np.concatenate(pieces[:2], 1)
    pans = [pan for pan in find_pans(mix, rate, progress) if pan.share > _FAINT / 4]
    shares = sum(pan.share for pan in pans)
    centre = max((pan.share for pan in pans if abs(pan.degrees - 45) < _CENTRE_DEGREES), default=0.0)
    apart = [pan.share for pan in pans if abs(pan.degrees - 45) >= _CENTRE_DEGREES]
    each_has_a_place = sum(share > _CLEAR for share in apart) >= 2 and shares > 0.6 * _DRY
    if not each_has_a_place and (produced := _why_produced(job, centre / max([_FAINT, *apart]), progress)):
        return Verdict(Kind.PRODUCED, produced)
    if shares > _DRY and not has_phases:
        return None
    if (
        has_phases
        and not (len(pans) > 1 and pans[1].share > _FAINT)
        and not any(pan.share > 0.75 * _FAINT for pan in find_widened(mix, rate, progress))
    ):
        return None
    plain = survey(job, progress).plain
    dried = sum(pan.share for pan in plain if not pan.delay)
    # Held notes in a hall make faint pans by chance, widened ones too.
    is_faint = has_phases and dried < _DRY / 4 and holds_notes(job, progress)
    if any(pan.delay and (pan.share > 3 * _FAINT or not is_faint) for pan in plain) and len(plain) > 1:
        return Verdict(Kind.STUDIO, "the sources are panned, and a delay has widened one")
    # A pair of microphones in one spot has pans too, but fainter: each source has echoes of its own.
    is_plain = not has_phases or (len(plain) > 2 and plain[2].share > 3 * _FAINT and not is_faint)
    is_wet = len(plain) > 1 and dried > _DRYING * shares and is_plain
    if has_phases:
        return _WITH_REVERB if is_wet else None
    verdict, other = (_WITH_REVERB, _PANNED) if is_wet else (_PANNED, _WITH_REVERB)
    if dried < _DRY / 4 and holds_notes(job, progress):
        return replace(verdict, rival=Verdict(Kind.MICROPHONES, "no pan is plain, as at microphones in one spot"))
    return (
        replace(verdict, rival=other)
        if len(plain) > 1 and abs(dried / _DRYING - shares) < _NEARLY * shares
        else verdict
    )


def _why_produced(job: Job, centre: float, progress: Progress) -> str:
    """`centre` is how many times plainer the middle is than any other pan."""
    from unweave.analysis.song.traits import SUNG_GLIDE_CENTS, glides, rhythm

    if (steady := steadiness(job, progress)) < _SPEECH:
        return ""
    found = rhythm(job, progress)
    if steady > _ONLY_NOTES and found.floor < _EMPTY:
        return ""
    if found.low > _LOW and found.beat > (_BEAT if found.low < 4 * _LOW else 0.8 * _BEAT):
        return "it has a bass and a beat, as a produced piece does"
    if centre < 0.3:
        return ""
    if centre >= 1 and found.low > 2 * _LOW and steady > _NOT_SPEECH:
        return "it has a strong bass in the middle, as a produced piece does"
    # An ensemble of bowed or blown notes bends them too, but holds more of them than a song, and has no crowded middle.
    bar = SUNG_GLIDE_CENTS if (centre >= 1 and steady < _ENSEMBLE) or centre > _CROWDED else _ONLY_A_VOICE
    if steady > _ACCOMPANIED and np.quantile(glides(job, progress), 0.7) > bar:
        return "a voice in the middle sings over held notes, as in a song"
    return ""
