"""How the window says how well it did."""

import re
from dataclasses import replace
from math import floor

from driving import click, settle
from unweave import Score
from unweave.methods.table import mention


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
        assert f"rough: an estimated SDR of {floor(run.estimate(number))} dB" in text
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


def test_the_message_follows_the_lanes_when_the_true_figures_differ_from_the_estimate(window):
    result = window.document.result
    window.document.choices.change_settings(sources=2)
    settle(window)
    assert "rough" in window.banner.text
    numbers = result.run.numbers

    def scored(*sdrs):
        blank = dict.fromkeys(Score.__dataclass_fields__, 0)
        scores = {numbers[k]: Score(**blank | {"source": k, "reference": k, "sdr": sdr}) for k, sdr in enumerate(sdrs)}
        result.show(replace(result.run, scores=scores, true_count=2))
        return window.banner.text

    assert scored(4.97, 20).startswith(f"Source {numbers[0]} is probably rough (about 4 dB)")
    assert scored(20, 3).startswith(f"Source {numbers[1]} is")
    assert not scored(20, 20)


def test_messages_name_methods_as_the_menu_does(window):
    window.document.messages.say(f"Try {mention('spatial')}, or read a part (--start, --end, --channels).")
    assert window.banner.text == "Try “Panned mix”, or read a part."


def test_the_guess_is_shown_and_one_click_says_that_it_is_a_song(window):
    box, document = window.parameters.content.box, window.document
    guess = box.currentText()
    assert re.fullmatch(r"speech, \d\d %", guess)
    document.choices.change_settings(sources=2, method="modal")
    box.activated.emit(box.findText("a song"))
    settle(window)
    assert "lead" in document.result.run.plan.roles and (box.currentText(), box.itemText(0)) == ("a song", guess)
    document.choices.step(back=True)
    assert box.currentText() == guess and document.choices.settings.method == "modal"


def test_a_close_call_offers_the_other_content(window):
    result = window.document.result
    plan = result.run.plan
    unsure = replace(
        plan.verdict.guess, chances=dict.fromkeys(plan.verdict.guess.chances, 0) | {"speech": 0.6, "other": 0.4}
    )
    result.show(replace(result.run, plan=replace(plan, verdict=replace(plan.verdict, sound=unsure, guess=unsure))))
    assert window.parameters.content.box.currentText() == "speech, 60 %"
    assert window.status.other_content.text() == "Or is it other sound?"
    click(window.status.other_content)
    settle(window)
    assert result.run.plan.content == "other" and not window.status.other_content.isVisible()
