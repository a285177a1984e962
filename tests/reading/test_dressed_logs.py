"""However a log is dressed, its total is the true one or the file is refused."""

import random
from datetime import date, timedelta

import pytest

CUSTOMERS = ("西浜生コン", "山手建材", "北港工業", "Harbour Mix")
HEADERS = (
    ("日付", "出荷先", "出荷量"),
    ("date", "destination", "quantity"),
    ("出荷日", "出荷先名", "出荷量"),
)
TITLES = ("2025年6月 出荷実績", "Dispatch report", "株式会社サンプル", "※取消伝票は含まない", "")
SUBTOTALS = ("小計", "日計", "Subtotal", "当日分", "* Day", "〆", "")
FALSE_ROWS = (
    "取消",
    "赤伝",
    "VOID",
    "返品",
    "戻り",
    "Credit note",
    "予定",
    "見込",
    "Forecast",
    "伝票ミスのため無効",
)
REMARKS = ("", "", "", "雨天", "午前着指定", "予定通り", "driver changed", "パレット返却")


def true_days(rng):
    """Return the loads of each day, as customer and hundredths of a tonne."""
    days = (date(2025, 6, 2) + timedelta(number) for number in range(rng.randint(3, 9)))
    return {
        day: [(rng.choice(CUSTOMERS), rng.randint(800, 2400)) for _ in range(rng.randint(2, 4))]
        for day in days
    }


def as_list(rng, days, written, amount, header):
    """Return a row for each load, among subtotals, repeated headers and rows that are no loads."""
    subtotal, has_false_rows = rng.choice((None, None, *SUBTOTALS)), rng.random() < 0.3
    dates_subtotals, dittos = rng.random() < 0.5, rng.random() < 0.2
    header = [*header, rng.choice(("備考", "区分", "Notes", "車番"))]
    remarks = REMARKS if header[-1] in ("備考", "Notes") else ("",)
    rows, total = [header], 0
    for day, loads in days.items():
        if total and rng.random() < 0.1:
            rows += [[], header, ["", "前頁より繰越", amount(total), ""]]
        for number, (customer, load) in enumerate(loads):
            rows.append(
                ["〃" if dittos and number else written(day), customer, amount(load), rng.choice(remarks)]
            )
        if has_false_rows and header[-1] != "車番" and rng.random() < 0.4:
            rows.append([written(day), CUSTOMERS[0], amount(rng.randint(800, 2400)), rng.choice(FALSE_ROWS)])
        total += (of_day := sum(load for _, load in loads))
        if subtotal is not None:
            rows.append([written(day) if dates_subtotals else "", subtotal, amount(of_day), ""])
    if rng.random() < 0.5:
        rows.append([rng.choice(("合計", "Total", written(max(days)))), "", amount(total), ""])
    order = rng.sample(range(4), 4) if rng.random() < 0.3 else range(4)
    return [[row[index] for index in order] if row else [] for row in rows]


def as_cross_table(rng, days, written, amount, header):
    """Return a row for each customer, with the days across the columns and totals at both edges."""
    by_day = [
        [sum(load for name, load in loads if name == customer) for loads in days.values()]
        for customer in CUSTOMERS
    ]
    rows = [[name, *loads, sum(loads)] for name, loads in zip(CUSTOMERS, by_day, strict=True)]
    if rng.random() < 0.5:
        rows.append([rng.choice(("合計", "Total")), *map(sum, zip(*(row[1:] for row in rows), strict=True))])
    figures = [[name, *(amount(load) if load else "" for load in loads)] for name, *loads in rows]
    return [[header[1], *map(written, days), "合計"], *figures]


def dressed(rng, days, xlsx):
    """Return the file of these loads, in a layout and a format picked at random."""
    layout = rng.choice((as_list, as_list, as_list, as_cross_table))
    unit, per = rng.choice((("t", 100), ("kg", 0.1)))
    form, (*names, quantity) = rng.choice(("%Y-%m-%d", "%Y/%m/%d", "%Y年%m月%d日")), rng.choice(HEADERS)
    table = layout(
        rng,
        days,
        lambda day: day.strftime(form),
        lambda load: round(load / per, 2),
        [*names, f"{quantity}({unit})"],
    )
    titles = [[title] for title in rng.sample(TITLES, rng.randint(0, 3))] + [[f"単位:{unit}"]] * (
        layout is as_cross_table
    )
    rows = [*titles, *table, *rng.choice(([], [[], ["以上"]], [["※6/15は休業"]]))]
    match rng.choice(("csv", "csv", "tsv", "html", "xlsx")):
        case "xlsx":
            return {"出荷記録.xlsx": xlsx(Sheet1=rows)}
        case "html":
            lines = ("".join(f"<td>{cell}</td>" for cell in row) for row in rows)
            return {"出荷記録.xls": f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>"}
        case suffix:
            text = "".join({"csv": ",", "tsv": "\t"}[suffix].join(map(str, row)) + "\r\n" for row in rows)
            return {f"出荷記録.{suffix}": text.encode(rng.choice(("utf-8", "utf-8-sig", "cp932")))}


def test_a_dressed_log_gives_its_true_total_or_a_refusal(read, xlsx):
    seeds, refused = range(80), 0
    for seed in seeds:
        rng = random.Random(seed)
        days = true_days(rng)
        result = read(dressed(rng, days, xlsx))
        refused += bool(result.errors)
        if not result.errors:
            total = sum(load for loads in days.values() for _, load in loads) / 100
            assert sum(result["shipments.quantity"]) == pytest.approx(total), f"seed {seed}"
    assert refused < len(seeds) / 2  # a reader that refused everything would hold the rule too
