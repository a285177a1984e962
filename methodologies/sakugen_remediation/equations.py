"""Project emissions (§2.1), and those of analysing one sample (§5.2)."""

from sakugen import to_date, total

from .catalogue import declare
from .logs import analysed, job

PE = declare.equation("PE", "tCO2", job.emissions, cite="§2.1")
PE_sample = declare.equation(
    "PE_sample", "kgCO2", to_date(job.tagged("analysis")) / to_date(total(analysed)), cite="§5.2"
)
