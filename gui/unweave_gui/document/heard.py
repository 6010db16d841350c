"""What the lanes' switches and sliders make of a run."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from unweave.views.listening import Sound
from unweave.views.units import FloatArray
from unweave.workspace.state import State
from unweave_gui.common.program import Program, Voice, panned, stereo_routing
from unweave_gui.document.opened import Opened
from unweave_gui.document.run import Run
from unweave_gui.document.stems import StemBlock
from unweave_gui.document.view import Synthesized

_EDGE_FRAMES = 32  # of the fade between a separated part and the mix around it


def monitor_routing(opened: Opened) -> FloatArray:
    """To the speakers, turned down if the recording goes past full scale."""
    recording = opened.recording
    routing = stereo_routing(recording.channels, recording.speakers, recording.ambisonics)
    return routing / np.float32(max(opened.waveform.peak, 1))


def lane_routings(opened: Opened, run: Run, state: State) -> FloatArray:
    """(lanes, channels, 2); zero for a lane that is not heard."""
    routing = monitor_routing(opened)
    audible = state.audible(run.lanes)
    return np.array(
        [
            panned(routing, direction, state.lane(n).pan) * 10 ** (state.lane(n).gain / 20) * (n in audible)
            for n, direction in zip(run.lanes, [*run.directions, np.ones(len(routing))], strict=True)
        ],
        np.float32,
    )


def with_made(opened: Opened, usual: Program, made: Synthesized | None, sound: Sound | None) -> Program:
    """Until the sound is ready, the recording goes on."""
    if made is None or sound is None:
        return usual
    is_whole = sound.samples.shape[1] == opened.recording.channels
    routing = monitor_routing(opened) if is_whole else stereo_routing(1) / np.float32(max(opened.waveform.peak, 1))
    voice = Voice(sound.samples, round(sound.start * opened.recording.rate), routing)
    if made is not Synthesized.NOTES_OVER:
        return (voice,)
    return tuple(replace(each, routing=each.routing * np.float32(0.6)) for each in (*usual, voice))


def heard_program(opened: Opened, run: Run | None, state: State, loaded: Mapping[StemBlock, FloatArray]) -> Program:
    """The mix stands in wherever the sources are not at hand. `loaded` has the samples of pieces that are on disk."""
    mix = opened.recording.samples
    routing = monitor_routing(opened)
    if state.heard == "mix" or run is None:
        return (Voice(mix, 0, routing),)
    routings = lane_routings(opened, run, state)
    if state.heard == "truth" and (truth := opened.truth):
        return tuple(Voice(truth.images[score.reference], 0, routings[score.source]) for score in run.scores.values())
    spans = run.stems.spans
    voices = []
    mix_from = 0
    rise = 0
    for index, (span, piece) in enumerate(zip(spans, run.stems.pieces, strict=True)):
        samples = loaded[piece] if piece and piece in loaded else piece and piece.samples
        if piece is None or not isinstance(samples, np.ndarray):
            continue
        before = spans[index - 1].stop - span.start if index else _EDGE_FRAMES * (span.start > 0)
        after = span.stop - spans[index + 1].start if span is not spans[-1] else _EDGE_FRAMES * (span.stop < len(mix))
        if mix_from < span.start:
            voices.append(Voice(mix[mix_from : span.start + before], mix_from, routing, rise, before))
        gains = (routings * piece.scales[:, None, None]).reshape(-1, 2)
        voices.append(Voice(samples.reshape(len(samples), -1), span.start, gains, before, after))
        mix_from = span.stop - after
        rise = after
    return (*voices, Voice(mix[mix_from:], mix_from, routing, rise))
