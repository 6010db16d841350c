"""For the window's controls: the settings, the choices that each has, and their limits."""

# ruff: noqa: F401
from unweave.analysis.modes.sizes import ModalSizes, mode_limits, window_limits
from unweave.analysis.tools import ESTIMATORS, STREAMERS, choice_title
from unweave.core.values.corrections import Turn
from unweave.core.values.identity import CONTENTS
from unweave.core.values.settings import AMPLITUDES, QUALITIES, Settings
from unweave.methods.table import AUTO_SUMMARY, MAX_SOURCES, METHODS, PARAMETERS, WAYS, Method, Parameter
from unweave.pipeline.checks import check_recording, check_settings, checked_directions
