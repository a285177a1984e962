"""The boundary is the paper's case ①: fuel burnt and electricity, with no making of fuel or materials."""

from sakugen import (
    OURS,
    Equation,
    Log,
    Monitoring,
    Text,
    factor,
    to_date,
    total,
    works_inventory,
)

STAGES = {
    "survey": Text("Survey", "調査"),
    "analysis": Text("Analysis", "分析"),
    "soil": Text("Soil treatment", "土壌対策"),
    "groundwater": Text("Groundwater treatment", "地下水対策"),
    "common": Text("Common works", "共通仮設"),
}
inventory = works_inventory(
    {"energy": "§2.2", "activities": "§2.3 1), 4)", "engines": "§2.3 3)", "motors": "§2.3 2), 3)"},
    fuel_making=False,
    tag=("stage", Text("Stage", "段階"), STAGES),
)

# §5.2: analysis is so small a part that a fixed figure a sample will do
samples = Log(
    "samples",
    en="Samples",
    ja="検体数",
    cite="§5.2",
    optional=True,
    repeats_count=True,
    early_rows_count=True,
    monitoring=Monitoring(
        method=Text(
            "Count the samples analysed, and name a figure for each; sample_metered, which is 0, if the "
            "instruments are in the motors log",
            "分析した検体数と1検体あたりの排出原単位を記録する。分析機器を電動機に記録した場合は"
            " sample_metered（0）とする",
        ),
        frequency=Text("Each batch", "分析の都度"),
        control=Text("Checked against the laboratory's certificates", "計量証明書と照合する"),
    ),
)
inventory.extend(samples)
analysis = samples.text("analysis", en="Kind of analysis", ja="分析の種類")
analysed = samples.column("samples", "", en="Samples", ja="検体数")
I_samples = Equation(
    "I_samples",
    "kgCO2",
    factor(analysis, "kgCO2"),
    en="The fixed figure for a sample",
    ja="1検体あたりの排出原単位",
    cite="§5.2",
)
e_samples = Equation(
    "e_samples",
    "tCO2",
    analysed * I_samples,
    en="Samples: emissions",
    ja="検体数の排出量",
    cite="§5.2",
)
inventory.count(e_samples, usual_tag="analysis")

# What the paper leaves outside its boundary, such as reagents and off-site treatment, is leakage.
job = inventory.job(
    "m3", Text("Volume confirmed clean", "浄化を確認した土量"), outside=("materials", "deliveries")
)
PE = Equation("PE", "tCO2", job.emissions, en="Project emissions", ja="プロジェクト排出量", cite="§2.1")

PE_sample = Equation(
    "PE_sample",
    "kgCO2",
    to_date(job.tagged("analysis")) / to_date(total(analysed)),
    en="The analysis stage, for one sample",
    ja="分析段階の1検体あたり排出量",
    cite="§5.2",
)

concentrations = Log(
    "concentrations",
    en="Final concentrations",
    ja="浄化確認分析",
    cite=OURS,
    optional=True,
    monitoring=Monitoring(
        method=Text(
            "Analyse the soil or groundwater of each part that is reported clean. For a result below "
            "the limit of detection, enter that limit",
            "浄化を報告する区画ごとに土壌・地下水を分析する。不検出の場合は定量下限値を記入する",
        ),
        frequency=Text("Before a part counts as progress", "出来高に計上する前"),
        control=Text("Checked against the laboratory's certificates", "計量証明書と照合する"),
    ),
)
concentrations.text("point", en="Point", ja="地点", optional=True)
concentrations.text("substance", en="Substance", ja="物質")
concentration = concentrations.column("concentration", "mg/L", en="Concentration", ja="濃度")
limit = concentrations.column("limit", "mg/L", en="Limit", ja="基準値")

LOGS = (*job.logs, concentrations)
ELIGIBILITY = (
    job.same_function(
        Text("Both designs reach one clean-up standard", "どちらの工法も同じ浄化基準を達成する"),
        tests=(concentration <= limit,),
    ),
)
CHECKS = job.checks

PER_UNIT = job.per_unit(PE, PE_sample)
NO_STAGE = Text("No stage given", "段階の記載なし")
EXHIBITS = (
    job.breakdown(
        Text("By stage", "段階別"), lambda row: STAGES.get(row.tag, NO_STAGE), expected=tuple(STAGES.values())
    ),
    *job.breakdowns(),
    PER_UNIT,
)
