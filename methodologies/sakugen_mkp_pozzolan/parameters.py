"""The published values that a project gives (§11). The `usual` ranges are assumed, and only warn."""

from sakugen import Monitoring, Parameter, Text

from .monitoring import IPCC, published

# Method 1
CE = Parameter(
    "CE",
    "tCO2/t",
    en="The host country's cement factor",
    ja="セメント製造の排出原単位（国別）",
    cite="§7",
    usual=(0.2, 2),
    recheck=True,
    monitoring=published("The WBCSD's value for the host country", "WBCSDの実施国の値"),
)
TR = Parameter(
    "TR",
    "",
    en="Transport's share of CE",
    ja="CEに占める輸送の割合",
    cite="§11 (1)",
    default=0.05,
    maximum=1,
    fixed=True,
    monitoring=Monitoring(
        method=Text("The methodology's default", "方法論のデフォルト値"),
        frequency=Text("Fixed", "固定"),
        control=Text(
            "The WBCSD (2002) puts the world's share below 5%, so this is conservative",
            "WBCSD（2002年）による世界全体の値は5%未満であり、保守的な値である",
        ),
    ),
)

# Method 2
RCV = Parameter(
    "RCV",
    "GJ/t",
    en="Heat for a tonne of clinker",
    ja="クリンカ製造の投入熱量",
    cite="§7",
    usual=(1, 10),
    recheck=True,
    monitoring=published(
        "The WBCSD's value for the host country, or else the world's",
        "WBCSDの実施国の値（なければ世界共通値）",
    ),
)
# The publication calls both this and the MKP kiln's factor EF_f.
EF_f_kiln = Parameter(
    "EF_f_kiln",
    "tCO2/GJ",
    en="Factor of the cement kiln's fuel",
    ja="クリンカ焼成燃料の排出係数",
    cite="§7",
    usual=(0.01, 0.2),
    recheck=True,
    monitoring=IPCC,
)
CC = Parameter(
    "CC",
    "",
    en="Clinker in a tonne of cement",
    ja="クリンカセメント比",
    cite="§7",
    maximum=1,
    usual=(0.3, 1),
    recheck=True,
    monitoring=published(
        "The IEA's value for the host country, or else the world's", "IEAの実施国の値（なければ世界共通値）"
    ),
)
REC = Parameter(
    "REC",
    "kWh/t",
    en="Electricity for a tonne of cement",
    ja="セメント製造の投入電力量",
    cite="§7",
    usual=(30, 300),
    recheck=True,
    monitoring=published("The WBCSD's global value", "WBCSDの世界共通値"),
)
EF_c = Parameter(
    "EF_c",
    "tCO2/t",
    en="Calcination of a tonne of clinker",
    ja="クリンカの脱炭酸による排出係数",
    cite="§7",
    usual=(0.2, 1),
    recheck=True,
    monitoring=published("The WBCSD's value for Europe", "WBCSDの欧州地域の値"),
)

# The project
PCV = Parameter(
    "PCV",
    "GJ/kL",
    en="Heat of the MKP kiln's heavy oil",
    ja="MKP焼成燃料（A重油）の単位発熱量",
    cite="§8",
    usual=(15, 60),
    recheck=True,
    monitoring=IPCC,
)
EF_f = Parameter(
    "EF_f",
    "tCO2/GJ",
    en="Factor of the MKP kiln's heavy oil",
    ja="MKP焼成燃料（A重油）の排出係数",
    cite="§8",
    usual=(0.02, 0.2),
    recheck=True,
    monitoring=IPCC,
)
EF_e = Parameter(
    "EF_e",
    "tCO2/kWh",
    en="Factor of grid electricity",
    ja="電力の排出係数",
    cite="§8",
    usual=(0.00001, 0.002),
    recheck=True,
    monitoring=published(
        "The combined margin that the host government publishes, or else one computed with the CDM's tool",
        "実施国政府が公表するコンバインドマージン（なければCDMの算定ツールで計算）",
    ),
)
