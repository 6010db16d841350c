"""For the window: array types, and the conversions between directions, angles, notes and hertz."""

# ruff: noqa: F401
from unweave.analysis.directions.motion.axis import Axis, Cue
from unweave.core.arrays import BoolArray, FloatArray, IntArray
from unweave.core.values.directions import degrees_between, directions_from_angles, pair_up, stereo_angles
from unweave.core.values.moments import Moments
from unweave.core.values.notes import hertz_to_midi, midi_to_hertz, note_name, note_number
from unweave.core.values.shapes import Trace, inside
