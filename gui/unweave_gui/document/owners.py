"""Which source each mode belongs to."""

import numpy as np

from unweave.views.modes import ModeView
from unweave.views.picks import PatchPick
from unweave.views.units import FloatArray, IntArray, stereo_angles
from unweave.workspace.running import group_indices
from unweave.workspace.state import RESIDUAL
from unweave_gui.document.run import Run


def mode_owners(run: Run | None, modes: ModeView) -> IntArray:
    """A lane number for each mode."""
    if run is None or not run.is_panned:
        return np.zeros(len(modes.poles), int) if modes.owners is None else modes.owners
    numbers: dict[int | None, int] = {k: run.numbers[index] for k, index in group_indices(run.plan.groups).items()}
    owners = np.array([numbers[k] for k in modes.nearest(run.plan.learnt.directions)], int)
    numbers[None] = RESIDUAL
    for gift in run.settings.gifts:
        held = True if gift.giver is None else owners == numbers.get(gift.giver)
        if gift.taker in numbers and gift.share == 1:
            patch = PatchPick(gift.start, gift.end, gift.low, gift.high, gift.outlines, gift.combs)
            owners[patch.includes(modes) & held] = numbers[gift.taker]
    return owners


def mode_table(run: Run | None, modes: ModeView) -> dict[str, FloatArray]:
    directions = {f"channel_{k}": gains for k, gains in enumerate(modes.directions.T, 1)}
    return {
        "seconds": modes.seconds,
        "hertz": modes.hertz,
        "damping": modes.damping,
        "decibels": modes.decibels,
        "source": mode_owners(run, modes),
        **({"degrees": stereo_angles(modes.directions)} if len(directions) == 2 else directions),
        "pole_real": modes.poles.real,
        "pole_imaginary": modes.poles.imag,
    }
