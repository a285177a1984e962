"""Materials, fuel burnt, the making of that fuel, and haulage (§5.1), by source class and by Scope."""

from sakugen import Equation, Text, works_inventory

# Table 4
CLASSES = {
    "fuel_burnt": Text("①-1 Machinery: fuel burnt and electricity", "①-1 機械稼働（燃料の燃焼・電力）"),
    "fuel_transport": Text("①-2 Machinery: carrying the fuel", "①-2 機械稼働（燃料の運搬）"),
    "fuel_making": Text("①-3 Machinery: making the fuel", "①-3 機械稼働（燃料の生産）"),
    "materials": Text("② Materials", "② 材料"),
    "transport": Text("③-1 Carrying materials and plant", "③-1 材料・仮設材・機械の運搬"),
    "vehicles": Text("③-2 Making and keeping vehicles", "③-2 車両・施設の製造、維持修理"),
    "site": Text("④ Site office and commuting", "④ 関連活動"),
    "waste_transport": Text("⑤-1 Carrying waste", "⑤-1 廃棄物の運搬"),
    "waste_treatment": Text("⑤-2 Treating waste", "⑤-2 廃棄物の処理"),
    "temporary_works": Text("⑥ Wear of temporary works", "⑥ 仮設材の減耗"),
    "plant": Text("⑦ Wear of machines and ships", "⑦ 機械の減耗"),
}
USUAL_CLASS = {
    "fuel": "fuel_burnt",
    "electricity": "fuel_burnt",
    "materials": "materials",
    "haulage": "transport",
    "deliveries": "transport",
}

# Table 3. A stated figure has only its class to go by, and class ④ spans all three Scopes.
SCOPES = {
    1: Text("Scope 1: machinery and haulage", "Scope 1：機械の稼働・運搬"),
    2: Text("Scope 2: electricity", "Scope 2：電力"),
    3: Text("Scope 3: materials, fuel supply and the rest", "Scope 3：材料・燃料の生産など"),
}
SCOPE_OF_KIND = {"fuel": 1, "haulage": 1, "electricity": 2, "materials": 3, "fuel_making": 3, "deliveries": 3}
SCOPE_OF_CLASS = dict.fromkeys(CLASSES.keys() - {"site"}, 3) | dict.fromkeys(
    ("fuel_burnt", "transport", "waste_transport"), 1
)
UNCLASSED = Text("Stated, and not classed", "算定済み（区分なし）")


def source_class(kind: str, given: str) -> Text:
    """The making of a row's fuel is ①-3, whatever class its burning is given."""
    return CLASSES.get(kind if kind == "fuel_making" else given or USUAL_CLASS.get(kind, ""), UNCLASSED)


def scope(kind: str, given: str) -> Text:
    return SCOPES.get(SCOPE_OF_KIND.get(kind) or SCOPE_OF_CLASS.get(given, 0), UNCLASSED)


# §5.3 cites equations 3 and 4 where it means 2 and 3.
job = works_inventory(
    {"materials": "(4)", "energy": "(2), (4)", "engines": "(2)–(4)", "haulage": "§5.1"},
    fuel_making=True,
    tag=("source_class", Text("Source class", "排出源区分"), CLASSES),
).job("m", Text("Length of structure built", "構造物の完成延長"))
PE = Equation("PE", "tCO2", job.emissions, en="Project emissions", ja="プロジェクト排出量", cite="§5.1")

ELIGIBILITY = (
    job.same_function(Text("Both designs meet the same requirement", "どちらの設計も同じ要求性能を満たす")),
)

PER_UNIT = job.per_unit(PE)
WITH_DELIVERIES = Text(
    "This includes deliveries, which the credits treat as leakage.",
    "クレジットではリーケージとして扱う資材搬入を含みます。",
)
EXHIBITS = (
    *job.breakdowns(cutoff=0.05),  # §5.3
    job.breakdown(
        Text("By source class (table 4)", "排出源別（表-4）"),
        lambda row: source_class(row.kind, row.tag),
        with_leakage=True,
        expected=tuple(CLASSES.values()),
        note=WITH_DELIVERIES,
    ),
    job.breakdown(
        Text("By Scope (table 3)", "Scope別（表-3）"),
        lambda row: scope(row.kind, row.tag),
        with_leakage=True,
        expected=tuple(SCOPES.values()),
        note=WITH_DELIVERIES
        + Text(
            "Haulage may be Scope 3 instead, depending on the contract.",
            "運搬は、契約形態によってはScope 3となります。",
        ),
    ),
    PER_UNIT,
)
