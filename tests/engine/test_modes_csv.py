"""The table of modes, as numpy reads it."""

import io

import numpy as np
import pytest

from unweave import Mode, Ringing, Strike
from unweave.files.modes import modes_csv

COMMON = "onset,hertz,t60,decibels,hertz_error,t60_error,mode,q,note,cents,ratio,beat,strikes,hertz_spread,t60_spread"


@pytest.mark.parametrize(
    ("amplitudes", "direction"),
    [((1,), {}), ((1, 1), {"degrees": 45}), ((0.6, 0, 0.8), {"gain_1": 0.6, "gain_2": 0, "gain_3": 0.8})],
)
def test_each_mode_and_strike_has_a_row(amplitudes, direction):
    def strike(onset, hertz):
        mode = Mode(number=0, hertz=hertz, t60=2.0, hertz_error=1e-6, t60_error=1e-4, amplitudes=amplitudes)
        return Strike(onset=onset, end=onset + 1, modes=(mode,), explained=30.0)

    text = modes_csv(Ringing(strikes=(strike(0.5, 370.000001), strike(1.5, 370.000003)), rate=8000), origin=10.0)
    table = np.genfromtxt(io.StringIO(text), delimiter=",", names=True)
    assert table.dtype.names == (*COMMON.split(","), *direction)
    assert table["onset"].tolist() == [10.5, 11.5] and table["hertz"].tolist() == [370.000001, 370.000003]
    assert table["mode"].tolist() == [1, 1] and table["strikes"].tolist() == [2, 2]
    assert table["hertz_spread"][0] == pytest.approx(2**0.5 * 1e-6, rel=0.01)
    assert ",Fs4," in text and np.isnan(table["beat"]).all()
    assert {name: table[name][0] for name in direction} == direction
