"""What the site and the laboratory record, beside the inventory."""

from sakugen import Log, Monitoring, Text

placements = Log(
    "placements",
    en="Placements",
    ja="打設記録",
    cite="§4",
    optional=True,
    monitoring=Monitoring(
        method=Text(
            "Record the volume placed and the mass of each material in it, the slag surface-dry",
            "打設量と各材料の使用量を記録する（改質材は表乾質量）",
        ),
        frequency=Text("Each placement", "打設の都度"),
        control=Text("Checked against the mixing plant's records", "混合プラントの計量記録と照合する"),
    ),
)
volume = placements.column("volume", "m3", en="Volume", ja="打設量")
slag = placements.column("slag", "t", en="Slag", ja="カルシア改質材量")
soil = placements.column("dredged_soil", "t", en="Dredged soil", ja="浚渫土量")
ground_slag = placements.column("ground_slag", "t", en="Ground slag", ja="高炉スラグ微粉末量")

TESTED = Monitoring(
    kind="coefficient",
    method=Text(
        "Sample each lot on site, and date it in the year in which it is placed. Measure ML by "
        "thermogravimetry, or name the instrument's curve; or measure IC",
        "現場でロットごとに採取し（日付は打設した年度内）、熱重量測定でML（または測定曲線）、"
        "あるいは無機炭素量分析でICを求める",
    ),
    frequency=Text("Each lot", "ロットごと"),
    control=Text(
        "Sealed at once, dried at 105 °C, ground under inert gas to 150 μm and kept in a desiccator",
        "採取後ただちに密封し、105 ℃で乾燥、不活性ガス中で150 μm以下に粉砕してデシケーターに保管する",
    ),
)
tests = Log(
    "slag_tests",
    en="Slag tests",
    ja="改質材試験",
    cite=Text("§3, appendix c", "§3、付録c"),
    optional=True,
    monitoring=TESTED,
)
lot = tests.text("lot", en="Lot", ja="ロット番号", key=True)
lot_mass = tests.column("mass", "t", en="Mass", ja="ロット質量")
method = tests.text(
    "method",
    en="Method",
    ja="測定方法",
    choices={
        "tg": Text("thermogravimetry", "熱重量測定"),
        "ic": Text("inorganic carbon", "無機炭素量分析"),
        "infrared": Text("combustion–infrared", "燃焼－赤外線吸収法"),
        "din19539": Text("DIN 19539", "DIN19539"),
    },
)
curve = tests.text("curve", en="Curve file", ja="測定曲線ファイル", optional=True)
# The maxima are those of pure calcium carbonate. Results under 1% are usual.
ML = tests.column(
    "ML", "%", en="Loss of mass", ja="脱炭酸による減量", maximum=44, fractions_up_to=0, curve=curve
)
IC = tests.column(
    "IC", "%", en="Inorganic carbon", ja="無機炭素量", maximum=12, fractions_up_to=0, optional=True
)
A_w = tests.column("A_w", "%", en="Water absorption", ja="吸水率", optional=True)

YES_OR_NO = {"yes": Text("yes", "有"), "no": Text("no", "無")}
sealed = tests.text("sealed", en="Sealed on site", ja="現場での密封", choices=YES_OR_NO, optional=True)
dried_at = tests.column("dried_at", "°C", en="Drying temperature", ja="乾燥温度", optional=True)
sieve = tests.column("sieve", "μm", en="Sieve", ja="ふるい目", optional=True)
ground_inert = tests.text(
    "ground_inert", en="Ground under inert gas", ja="不活性ガス中の粉砕", choices=YES_OR_NO, optional=True
)
desiccator = tests.text(
    "desiccator", en="Kept in a desiccator", ja="デシケーター保管", choices=YES_OR_NO, optional=True
)
measured_inert = tests.text(
    "measured_inert", en="Measured under inert gas", ja="不活性ガス中の測定", choices=YES_OR_NO, optional=True
)
sulphur = tests.text("sulphur", en="Has sulphur", ja="硫黄の含有", choices=YES_OR_NO, optional=True)
analysed_at = tests.column("analysed_at", "°C", en="Analyser temperature", ja="分析温度", optional=True)

cores = Log(
    "cores",
    en="Cores",
    ja="全炭素量調査",
    cite=Text("appendix b", "付録b"),
    optional=True,
    early_rows_count=True,
    monitoring=Monitoring(
        kind="coefficient",
        method=Text("Measure the total carbon of cores of the fill", "改質土のコアの全炭素量を測定する"),
        frequency=Text("On placing, and in later years", "施工時と、その後の経年"),
    ),
)
cores.text("point", en="Point", ja="地点", optional=True)
stage = cores.text(
    "stage",
    en="Stage",
    ja="時期",
    choices={"initial": Text("initial", "初期"), "later": Text("later", "経年")},
)
TC = cores.column("TC", "%", en="Total carbon", ja="全炭素量", fractions_up_to=0)
