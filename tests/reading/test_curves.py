"""One curve with a step of 5%, laid out as each maker's software exports a run."""

import numpy as np
import pytest

from sakugen import tangent_step
from sakugen.findings import Refusal
from sakugen.inputs.log_settings import FileSettings
from sakugen.reading.logs.curve_files import read_curve_file
from works.curves import curve

POINTS = list(zip(*curve(5, slope=0.002, every=5), strict=True))
"""Each reading's temperature, and its mass in percent of a sample of 20 mg."""


def lines(row, points=POINTS):
    return "".join(f"{row(t, m)}\n" for t, m in points)


def staged(t, m):
    return f"\t{t / 10:.6f}\t{m / 5:.6f}\t0.000000\t{t + 40:.6f}\t{t:.6f}\t45.000000 "


EXPORTS = {
    "template": "temperature [°C],mass [mg]\n" + lines(lambda t, m: f"{t},{m / 5}"),
    "template in Japanese, with units": "温度,質量,単位\n" + lines(lambda t, m: f"{t},{m / 5},mg"),
    "NETZSCH": b"#SAMPLE MASS /mg:20.00\n#RANGE:30\x9bC/10,0(K/min)/1000\x9bC\n\n"
    b"##Temp./\x9bC;Time/min;DSC/(mW/mg);Mass/%;DTG/(%/min);Gas Flow(purge2)/(ml/min);Segment\n"
    + lines(lambda t, m: f"{t:9.3f};{t / 10:8.3f};0.1;{m:9.5f};{-t / 1e4:.4f};50.0;1").encode(),
    "NETZSCH, decimal commas": "#DECIMAL:COMMA\n##Temp./°C;Time/min;Mass/%\n"
    + lines(lambda t, m: f"{t:.3f};{t / 10:.3f};{m:.3f}".replace(".", ",")),
    "Mettler Toledo": (
        "Title        01.06.2025 18:00\nSampleID:\n  L1, 20.0000 mg\nCurve:\n"
        f"{'Index':>15}{'t':>15}{'Ts':>15}{'Tr':>15}{'Value':>15}\n{'[s]':>30}{'[°C]':>15}{'[°C]':>15}{'[mg]':>15}\n"
        + lines(lambda t, m: f"{t / 5:15.0f}{t * 6:15.0f}{t:15.3f}{t + 40:15.3f}{m / 5:15.5f}")
        + "\nLastKeyWD:\n  Weight  : 280.453 mg\n"
    ).encode("cp1252"),
    "PerkinElmer": "Sample Weight:\t20.000 mg \n1)\tHold for 1.0 min at 30.00°C \n1) TGA Isothermal \n"
    "\tTime \tUnsubtracted\tBaseline \tProgram \tSample \tSample \n"
    "\t \tWeight \tWeight \tTemperature\tTemperature\tPurge Flow \n"
    f"{lines(staged, POINTS[:3])}2) TGA Temperature Scan \n{lines(staged, POINTS[3:])}"
    "\tTEMPERATURE CALIBRATION INPUTS: \nRef. Material\tExp. Onset(°C)\tMeas. Onset(°C)\tAt Rate 2 \n"
    "Cobalt \t1121.000\t1121.000\t\t1121.000\t\tNot Used \n",
    "TA Instruments": (
        "Size\t20.0000\tmg\nNsig\t4\nSig1\tTime (min)\nSig2\tTemperature (°C)\nSig3\tWeight (mg)\n"
        "Sig4\tDeriv. Weight (%/°C)\nOrgMethod\t1: Ramp 10.00 °C/min to 1000.00 °C\nStartOfData\n"
        + lines(lambda t, m: f"{t / 10:.3E}\t{t}\t{m / 5}\t0.002")
    ).encode("utf-16"),
    "a change in percent": (
        "試料名,スラグ\n時間,温度,TG,DTA\nmin,℃,%,μV\n"
        + lines(lambda t, m: f"{t / 10},{t},{m - 100:.5f},1.5")
    ).encode("cp932"),
    "a change in micrograms, from an offset": "Sample Weight\t20.000\tmg\nReference Weight\t10.000\tmg\n"
    "Time\tTemp.\tDTA\tTG\tDTG\nmin\tCel\tuV\tug\tug/min\n"
    + lines(lambda t, m: f"{t / 10}\t{t}\t1.5\t{(m - 100) * 200 + 3000:.2f}\t2"),
    "a loss in percent, and kelvin": "Temperature (K),Weight loss (%)\n"
    + lines(lambda t, m: f"{t + 273.15},{100 - m}"),
}


def step_of(content):
    raw = content.encode() if isinstance(content, str) else content
    readings, warnings = read_curve_file(raw, "curves/L1.txt", FileSettings())
    return tangent_step(readings.temperatures, readings.masses), readings, [w.code for w in warnings]


@pytest.mark.parametrize("layout", EXPORTS)
def test_an_instrument_s_own_export_gives_the_sample_s_temperature_and_mass(layout):
    step, readings, warnings = step_of(EXPORTS[layout])
    assert (step.loss, step.middle) == (pytest.approx(5, rel=0.01), pytest.approx(720, abs=5))
    assert (len(readings.masses), warnings) == (len(POINTS), [])


def test_a_run_s_stages_may_each_have_a_sheet(xlsx):
    def stage(points):
        head = [["Ramp"], ["Time", "Temperature", "Weight", "Weight"], ["min", "°C", "mg", "%"]]
        return [*head, *([t / 10, t, m / 5, m] for t, m in points)]

    step, readings, warnings = step_of(
        xlsx(Details=[["Sample name", "L1"]], Dry=stage(POINTS[:15]), Ramp=stage(POINTS[15:]))
    )
    assert (step.loss, warnings) == (pytest.approx(5, rel=0.01), [])
    assert (readings.places[15].sheet, readings.places[15].row) == ("Ramp", 4)


def test_a_second_run_is_not_mixed_into_the_first():
    second = "temperature,mass\n" + lines(lambda t, m: f"{t},{m}", zip(*curve(9), strict=True))
    step, _, warnings = step_of(EXPORTS["template"] + second)
    assert (step.loss, warnings) == (pytest.approx(5, rel=0.01), ["another-run"])


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("Temp,Mass A,Mass B\n" + lines(lambda t, m: f"{t},{m},{2 * m - 100}"), "two-curves"),
        ("Temp,Heat flow (mW),DTG (%/min)\n" + lines(lambda t, m: f"{t},{m},{m}"), "not-a-curve"),
        ("Temp,Mass\n" + lines(lambda t, m: f"{t},{m} {'mg' if t < 700 else 'g'}"), "not-a-curve"),
        (lines(lambda t, m: f"{t},{m}"), "not-a-curve"),
    ],
    ids=["two samples", "no mass", "two units", "no header"],
)
def test_a_file_that_does_not_say_which_column_is_the_mass_is_refused(content, code):
    with pytest.raises(Refusal) as refused:
        step_of(content)
    assert refused.value.problems[0].code == code


def test_a_change_of_mass_is_not_taken_for_the_mass_when_the_sample_s_is_unknown():
    with pytest.raises(ValueError, match="not a mass"):
        step_of("Temp,TG (ug)\n" + lines(lambda t, m: f"{t},{(m - 100) * 200 + 900}"))


def test_a_reading_with_no_mass_is_left_out():
    step, readings, _ = step_of("Temp,Time,Mass\n" + lines(lambda t, m: f"{t},{t},{'' if t == 300 else m}"))
    assert (step.loss, np.isin(300, readings.temperatures)) == (pytest.approx(5, rel=0.01), False)
