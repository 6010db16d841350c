"""The stabilisation diagram in the window."""

import numpy as np
import soundfile

from driving import click_at, opened, press, settle


def test_it_is_computed_only_while_shown_reads_out_poles_and_sets_l(new_window, tmp_path):
    time = np.arange(2000)[:, None] / 8000
    modes = np.exp(-9 * time) * np.sin(2 * np.pi * np.array([440, 1130, 2710]) * time)
    noise = np.random.default_rng(0).standard_normal((2000, 2))
    samples = modes @ [[0.3, 0.1], [0.1, 0.3], [0.2, 0.2]] + 1e-4 * noise
    soundfile.write(path := tmp_path / "clip.wav", samples, 8000, "FLOAT")
    window = opened(new_window, path)
    document, card = window.document, window.analysis.poles
    assert document.plot_data.stabilisation.value is None

    document.layout.plot_wanted.emit("stabilisation")
    document.plot_data.stabilisation.get()
    document.layout.plot_wanted.emit("damping")
    settle(window)
    assert document.plot_data.stabilisation.value is None

    document.layout.plot_wanted.emit("stabilisation")
    settle(window)
    plot = card.plot
    x, y = map(float, plot.to_axes(440, 8))
    assert plot.shown.order == 3
    assert plot.describe(x, y) == "L = 8: 440.0 Hz (A4), damping 9.0/s, stable"

    click_at(plot, x, y)
    settle(window)
    assert document.choices.settings.modal.modes == plot.shown.order == 8
    assert plot.shown.rows == 20
    press(window, "Ctrl+Z")
    settle(window)
    assert document.choices.settings.modal.modes is None and plot.shown.order == 3
