"""Eligibility, and the checks of the clean-up tests."""

from sakugen import OURS, first, highest, when

from .catalogue import declare, text
from .logs import concentration, concentrations, job, limit, point, substance

passes = concentration <= limit
last_pass = highest(when(passes, concentrations.time, 0), by=(point, substance))
# A failed test stands until the same point and substance pass on a later day.
cleared = declare.equation("cleared", "", first(last_pass > concentrations.time, 0), cite=OURS)

ELIGIBILITY = (job.same_function(text("job.same_function"), tests=(passes | cleared,)),)
CHECKS = job.checks
