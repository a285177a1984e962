"""The values that a project gives, and the statistics of appendix a.2."""

from sakugen import first

from .catalogue import appendix, declare, table
from .logs import YES_OR_NO

SLAG = declare.monitoring("slag", kind="coefficient")
GROUND_SLAG = declare.monitoring("ground_slag", like=SLAG)
TREATMENT = declare.monitoring("treatment", like=SLAG)

# §4: the factors of the mix's materials
I_d = declare.parameter("I_d", "kgCO2/t", cite="§4", default=0, fixed=True)
I_s = declare.parameter(
    "I_s",
    "kgCO2/t",
    takes="material/steel_slag",
    cite=table("4.1"),
    default=2.96,
    usual=(0.5, 50),
    monitoring=SLAG,
)
I_g = declare.parameter(
    "I_g",
    "kgCO2/t",
    takes="material/ground_slag",
    cite=table("4.1"),
    default=40.21,
    usual=(5, 200),
    monitoring=GROUND_SLAG,
)
treated = declare.setting("treated", cite="§2.1", choices=YES_OR_NO, must_state=True)
is_treated = first(treated.is_("yes"), 0)
# The guideline includes the treatment in I_s. As a parameter of its own, it cannot be forgotten.
I_t = declare.parameter("I_t", "kgCO2/t", cite="§2.1, §4", monitoring=TREATMENT)

# Appendix a.1: the strength of the mix
strength = declare.parameter("strength", "MPa", cite=appendix("a.1"))
strength_needed = declare.parameter("strength_needed", "MPa", cite=appendix("a.1"))

# Appendix a.2: the crushed stone that the mix replaces
I_stone = declare.statistic("I_stone", "kgCO2/t", cite=appendix("a.2"))
rho_stone = declare.statistic("rho_stone", "t/m3", cite=appendix("a.2"))
voids = declare.statistic("voids", "%", cite=appendix("a.2"))
