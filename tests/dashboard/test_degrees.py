import pytest

from thermoscape_dashboard.frame.degrees import Degrees


@pytest.mark.parametrize(
    ("text", "celsius", "fahrenheit"),
    [
        ("boils at 100 °C", "boils at 100 °C", "boils at 212 °F"),
        ("-40.0 to 0.0 °C", "-40.0 to 0.0 °C", "-40.0 to 32.0 °F"),
        ("+0.50 Δ°C per decade", "+0.50 °C per decade", "+0.90 °F per decade"),
        ("-1.0 to +2.0 Δ°C", "-1.0 to +2.0 °C", "-1.8 to +3.6 °F"),
        ("1.00 °C²", "1.00 °C²", "3.24 °F²"),
        ("12 mm in 1990", "12 mm in 1990", "12 mm in 1990"),
        ("0.5 ℃", "0.5 °C", "0.5 °C"),
    ],
)
def test_a_difference_is_scaled_but_not_shifted(text, celsius, fahrenheit):
    assert (Degrees().text(text), Degrees(fahrenheit=True).text(text)) == (celsius, fahrenheit)


@pytest.mark.parametrize(
    ("label", "expected"), [("Tmax (°C)", 50), ("SD (Δ°C)", 18), ("Semivariance (°C²)", 32.4), ("Total (mm)", 10)]
)
def test_an_axis_follows_its_label(label, expected):
    assert Degrees(fahrenheit=True).values([10], label) == pytest.approx([expected])
    assert Degrees().values([10], label) == [10]
