"""The paper's printed figures."""

from sakugen import Equation, Published, Text

from .equations import inventory

ROW: dict[str, Equation] = {line.log.name: line.emissions for line in inventory.lines}
PETROL, DIESEL, ELECTRICITY = 2.32, 2.62, 0.555  # table 1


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


def instruments(*surveys: str, hours: float = 2 / 3, power: float = 4.05) -> list[dict[str, float]]:
    """The table rounds the GC/MS's 4.05 kW to 4.1, and a run's 2/3 h to 0.67."""
    machines = ((0.0028, 0.012), (0.0083, 0.004), (4, 0.1), (hours, 0.75), (hours, power))
    return [
        {"hours": each, "power": kilowatts, "load": 100, "count": runs, "I_motors": ELECTRICITY}
        for survey in surveys
        for runs, (each, kilowatts) in zip(RUNS[survey], machines, strict=True)
    ]


UNROUNDED = Text(
    "With 4.05 kW and 2/3 h, which the table prints rounded.",
    "表では丸められている 4.05 kW と 2/3 時間を用いた場合です。",
)


def analysis(en: str, ja: str, printed: str, *surveys: str) -> Published:
    lines = instruments(*surveys)
    return Published(
        Text(en, ja), printed, ROW["motors"], lines, cite=TABLE_4, unit="kgCO2", reason=UNROUNDED
    )


# Table 5 prints only subtotals, so these check the adding up and the ranking, not the formulas.
PUMPING, BIO, FENTON = (296, 457_480, 346, 1788), (319, 18_574, 195), (1462, 37_998, 195)
DISPOSAL, QUICKLIME = (4092, 156_408, 227_840, 4317), (8570, 213_716, 20_418, 4317)
ALL_BIO, ALL_FENTON = (*BIO, 251, 29_668, 1099, 320), (1463, 38_000, 195, 2834, 42_812, 1099, 320)


def treatment(en: str, ja: str, printed: str, *subtotals: int, ours: str | None = None) -> Published:
    reason = (
        Text("The subtotals are printed rounded.", "小計が丸められているためです。")
        if ours
        else Text("Only the subtotals' sum is checked.", "小計の合計だけを確認しています。")
    )
    return Published(
        Text(en, ja),
        printed,
        ROW["stated"],
        [{"emissions": subtotal} for subtotal in subtotals],
        cite=Text("table 5", "表-5"),
        unit="kgCO2",
        standing="differs" if ours else "reproduced",
        ours=ours,
        reason=reason,
    )


TABLE_3, TABLE_4 = Text("table 3", "表-3"), Text("table 4", "表-4")
SURVEY = ROW["activities"]
PUBLISHED = (
    Published(Text("Survey", "調査"), "4,055", SURVEY, SAMPLING + TRANSPORT, cite=TABLE_3, unit="kgCO2"),
    Published(
        Text("Survey: sampling", "調査：試料採取"), "3,356", SURVEY, SAMPLING, cite="§5.1", unit="kgCO2"
    ),
    Published(Text("Survey: transport", "調査：運搬"), "699", SURVEY, TRANSPORT, cite="§5.1", unit="kgCO2"),
    analysis("Analysis", "分析", "3,248.1", *RUNS),
    analysis("Analysis: general survey", "分析：概況調査", "2,614.5", "general"),
    analysis("Analysis: detailed survey", "分析：詳細調査", "61.7", "detailed"),
    analysis("Analysis: groundwater", "分析：地下水調査", "571.9", "groundwater"),
    Published(
        Text("Analysis, from the inputs as printed", "分析（表の入力値のまま）"),
        "3,248.1",
        ROW["motors"],
        instruments(*RUNS, hours=0.67, power=4.1),
        cite=TABLE_4,
        unit="kgCO2",
        standing="differs",
        ours="3,297.7",
        reason=Text(
            "The table rounds 4.05 kW to 4.1 and 2/3 h to 0.67.",
            "表では 4.05 kW を 4.1、2/3 時間を 0.67 に丸めています。",
        ),
    ),
    treatment("Disposal, pumping", "掘削＋場外処分、揚水", "852,567", *DISPOSAL, *PUMPING),
    treatment("Disposal, bioremediation", "掘削＋場外処分、バイオ", "411,745", *DISPOSAL, *BIO),
    treatment("Disposal, Fenton", "掘削＋場外処分、フェントン", "432,312", *DISPOSAL, *FENTON),
    treatment("Quicklime, pumping", "掘削＋生石灰混合、揚水", "706,931", *QUICKLIME, *PUMPING),
    treatment(
        "Quicklime, bioremediation", "掘削＋生石灰混合、バイオ", "266,108", *QUICKLIME, *BIO, ours="266,109"
    ),
    treatment("Quicklime, Fenton", "掘削＋生石灰混合、フェントン", "286,676", *QUICKLIME, *FENTON),
    treatment("Bioremediation in place", "原位置バイオ", "50,426", *ALL_BIO),
    treatment("Fenton in place", "原位置フェントン", "86,723", *ALL_FENTON),
)
