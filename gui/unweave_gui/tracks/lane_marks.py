"""What a lane shows over its waveform and over its spectrogram alike."""

from math import floor

from unweave.workspace.running import grade
from unweave_gui.common.theme import translucent
from unweave_gui.document.run import Run
from unweave_gui.drawing.plot import Plot


def draw_lane_marks(plot: Plot, number: int) -> None:
    """When it sounds, what is still to come, whether it is heard, and its figures."""
    result = plot.document.result
    state = plot.document.choices.state
    theme = plot.theme
    marks = plot.marks
    if (run := result.run) is None:
        return
    marks.stretches(run.activity.get(number, ()), translucent(theme.source(number), 0.9), 2)
    marks.stretches(run.stems.gaps(), translucent(theme.line, 0.45))
    if state.heard != "mix" and number not in state.audible(run.lanes):
        marks.stretches([(0, plot.document.recording.seconds)], translucent(theme.plot, 0.7))
    lane = state.lane(number)
    score = run.scores.get(number)
    sdr = run.sdr(number)
    word = "" if sdr is None else grade(sdr)
    figures = [
        f"{lane.gain:+.0f} dB" if lane.gain else "",
        f"{'LR'[lane.pan > 0]} {abs(lane.pan):.0%}" if lane.pan else "",
        f"SDR {sdr:z.1f} dB" if score else "",
        word,
    ]
    colour = theme.warning if word == "rough" else theme.text
    marks.remark(", ".join(filter(None, figures)).replace("-", "−"), colour, translucent(theme.plot, 0.75))


def estimate_text(run: Run | None, number: int) -> str:
    """For hovering."""
    if run is None or (estimate := run.estimate(number)) is None:
        return ""
    if number in run.scores:  # the lane's word is then that of the true figure
        return f"Without the true source, the SDR would be estimated at {floor(estimate)} dB. "
    return f"Probably {grade(estimate)}: an estimated SDR of {floor(estimate)} dB. "


def lane_legend(plot: Plot, lane: int | None) -> dict[int, str]:
    if (run := plot.document.result.run) is None:
        return {}
    shown = run.numbers if lane is None else {lane} & {*run.lanes}
    return {number: run.label(number, plot.document.choices.state) for number in shown}
