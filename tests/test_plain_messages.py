"""What to type in a config is told at the terminal, and never in a report."""

import pytest

import labreduce
from labreduce.declare.messages import without_config_advice
from tests.helpers import prose, weir


@pytest.mark.parametrize(
    ("message", "plain"),
    [
        ("Narrow the range (`where`), or stop.", "Narrow the range, or stop."),
        ("It is far. Leave it out (`exclude: {7 (a). B: why}`).", "It is far. Leave it out."),
        ("It is low (by 3 %). Write `inlet: tap`. Then check it.", "It is low (by 3 %). Then check it."),
        ("Is it a zero? Give `columns.head.zero`.", "Is it a zero?"),
        ("It is slow. Give the pump's head (the pump's `head`).", "It is slow. Give the pump's head."),
        ("`data` is listed twice. See `data`.", "`data` is listed twice."),
    ],
)
def test_advice_in_brackets_or_in_a_later_sentence_is_left_out(message, plain):
    assert without_config_advice(message) == plain


def test_a_users_own_text_is_never_taken_for_advice():
    message = "It is mistyped. The column 'Q (`raw`). Run `1`' is used (see 'a `b`')."
    assert without_config_advice(message) == message


def test_the_terminal_has_the_key_and_the_report_has_only_the_words():
    rates = [1, 2, 5, 10, 20, 50, 100, 200]
    stresses = [2 * rate**0.5 * (1.002 if row % 2 else 0.998) for row, rate in enumerate(rates)]
    stresses[3] *= 10
    readings = {"shear rate (1/s)": rates, "stress (Pa)": stresses}
    results = labreduce.run({"experiment": "flow_curve", "where": {"shear_rate": "< 150 1/s"}}, readings)
    assert "`exclude: {5: your reason}`" in results.warnings[0].message
    body = results.files(["md"])["report.md"].decode().partition("## Appendix")[0]
    assert "It stays in the fit: correct it, or leave it out." in body
    assert "outside the chosen range: shear rate" in body
    assert "`" not in body


def test_statistics_stay_in_the_appendix_even_when_a_finding_rests_on_them():
    results = weir(columns={"time": {"uncertainty": "0.05 %"}})  # the readings scatter by 0.4 %
    body, _, appendix = prose(results).partition("## Appendix")
    assert "times as much as the reading uncertainties allow" in body
    assert all(words in appendix and words not in body for words in ("χ²", "of freedom", "SHA-256"))
