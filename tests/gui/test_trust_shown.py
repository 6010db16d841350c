"""How the window says how well it did."""

from dataclasses import replace

from driving import click, settle


def test_a_rough_result_warns_and_one_click_mends_it(window):
    document = window.document
    assert "probably" in window.status.activity.text() and not window.banner.text
    document.choices.change_settings(sources=2)
    settle(window)
    assert "probably rough" in window.banner.text and window.banner.offer.text() == "Try N = 3"
    run = document.result.run
    number = min(run.numbers, key=run.estimate)
    lane = window.tracks.lanes.lanes[number]
    for text in (lane.header.title.toolTip(), lane.waveform.describe(1, 0)):
        assert f"rough: an estimated SDR of {run.estimate(number):.0f} dB" in text
    click(window.banner.offer)
    settle(window)
    assert min(document.result.run.trust.sdrs) > 5 and not window.banner.text


def test_a_close_count_offers_its_runner_up(window):
    result = window.document.result
    assert not window.status.runner_up.isVisible()
    result.show(replace(result.run, trust=replace(result.run.trust, runner_up=2)))
    assert window.status.runner_up.text() == "Or are there 2?"
    click(window.status.runner_up)
    settle(window)
    assert result.run.plan.count == 2
