"""The paper's printed figures."""

from functools import partial

from sakugen import Published, Text

from .catalogue import text
from .logs import inventory

ROW_EMISSIONS = {line.log.name: line.emissions for line in inventory.lines}
PETROL, DIESEL, ELECTRICITY = 2.32, 2.62, 0.555  # table 1
TABLE_3, TABLE_4, TABLE_5 = (Text(f"table {number}", f"表-{number}") for number in (3, 4, 5))
Lines = list[dict[str, float]]


def activity(amount: float, rate: float, fuel: float, count: int = 1) -> dict[str, float]:
    return {"amount": amount, "rate": rate, "count": count, "I_activities": fuel}


# Table 3
SAMPLING = [
    activity(96 * 0.167, 1.2, PETROL),
    activity(96 * 0.533, 1.2, PETROL),
    activity(600, 1.41, DIESEL),
    activity(24, 1.05, DIESEL),
    *[activity(120, 1.41, DIESEL)] * 2,
]
TRANSPORT = [
    activity(40, 0.161, DIESEL),
    activity(80, 0.218, DIESEL, count=10),
    *[activity(80, 0.218, DIESEL, count=2)] * 2,
    *[activity(40, 0.152, PETROL)] * 3,
]

# Table 4: the runs of the balance, the pH meter, the stirrer, the headspace sampler and the GC/MS
RUNS = {
    "general": (840, 45, 177, 1450, 1450),
    "detailed": (24, 2, 6, 34, 34),
    "groundwater": (0, 0, 0, 322, 322),
}

# Table 5 prints only subtotals, so these check the adding up and the ranking, not the formulas.
PUMPING, BIO, FENTON = (296, 457_480, 346, 1788), (319, 18_574, 195), (1462, 37_998, 195)
DISPOSAL, QUICKLIME = (4092, 156_408, 227_840, 4317), (8570, 213_716, 20_418, 4317)
ALL_BIO, ALL_FENTON = (*BIO, 251, 29_668, 1099, 320), (1463, 38_000, 195, 2834, 42_812, 1099, 320)


def instruments(*surveys: str, hours: float = 2 / 3, power: float = 4.05) -> Lines:
    """Return table 4's lines for these surveys. It prints the GC/MS's power as 4.1 and its hours as 0.67."""
    machines = ((0.0028, 0.012), (0.0083, 0.004), (4, 0.1), (hours, 0.75), (hours, power))
    return [
        {"hours": run_hours, "power": kilowatts, "load": 100, "count": runs, "I_motors": ELECTRICITY}
        for survey in surveys
        for runs, (run_hours, kilowatts) in zip(RUNS[survey], machines, strict=True)
    ]


def survey(key: str, printed: str, lines: Lines, cite: str | Text) -> Published:
    return Published(text(key), printed, ROW_EMISSIONS["activities"], lines, cite=cite, unit="kgCO2")


def analysis(key: str, printed: str, lines: Lines, ours: str | None = None) -> Published:
    figure = partial(
        Published, text(key), printed, ROW_EMISSIONS["motors"], lines, cite=TABLE_4, unit="kgCO2"
    )
    if ours:
        return figure(ours=ours, reason=text("reasons.as_printed"))
    return figure(fitted=text("reasons.fitted_power"))


def treatment(key: str, printed: str, *subtotals: int, ours: str | None = None) -> Published:
    equation, lines = ROW_EMISSIONS["stated"], [{"emissions": subtotal} for subtotal in subtotals]
    reason = text("reasons.rounded_subtotals" if ours else "reasons.only_the_sum")
    return Published(
        text(key), printed, equation, lines, cite=TABLE_5, kind="sum", unit="kgCO2", ours=ours, reason=reason
    )


PUBLISHED = (
    survey("published.survey", "4,055", SAMPLING + TRANSPORT, TABLE_3),
    survey("published.survey_sampling", "3,356", SAMPLING, "§5.1"),
    survey("published.survey_transport", "699", TRANSPORT, "§5.1"),
    analysis("published.analysis", "3,248.1", instruments(*RUNS)),
    analysis("published.analysis_general", "2,614.5", instruments("general")),
    analysis("published.analysis_detailed", "61.7", instruments("detailed")),
    analysis("published.analysis_groundwater", "571.9", instruments("groundwater")),
    analysis("published.as_printed", "3,248.1", instruments(*RUNS, hours=0.67, power=4.1), ours="3,297.7"),
    treatment("published.disposal_pumping", "852,567", *DISPOSAL, *PUMPING),
    treatment("published.disposal_bio", "411,745", *DISPOSAL, *BIO),
    treatment("published.disposal_fenton", "432,312", *DISPOSAL, *FENTON),
    treatment("published.quicklime_pumping", "706,931", *QUICKLIME, *PUMPING),
    treatment("published.quicklime_bio", "266,108", *QUICKLIME, *BIO, ours="266,109"),
    treatment("published.quicklime_fenton", "286,676", *QUICKLIME, *FENTON),
    treatment("published.bio_in_place", "50,426", *ALL_BIO),
    treatment("published.fenton_in_place", "86,723", *ALL_FENTON),
)
