"""Eligibility, and the checks of the clean-up tests."""

from sakugen import OURS, PLANNING, before_start, earlier, first, given, highest, latest, total, when

from .catalogue import declare, text
from .logs import concentration, concentrations, job, limit, point, substance

# A failed test stands until the same point and substance pass on a later day, by their strictest limit.
same_test = (point, substance)
strictest = 0 - highest(0 - limit, by=same_test)
last_pass = highest(when(concentration <= strictest, concentrations.time, 0), by=same_test)
cleared = declare.equation("cleared", "", first(last_pass > concentrations.time, 0), cite=OURS)

# The log is cumulative, so the year's own tests are those that it adds.
tests = total(given(concentration))
older_tests = when(earlier(tests) > 0, latest(tests), before_start(tests))
confirmed = PLANNING | (job.share <= 0) | (tests > older_tests)
# Tests with no point count as one point's, so a pass anywhere would clear a failure among them.
placed = given(point) | (concentration <= limit) | (cleared < 1) | (job.share <= 0)
# One substance may have two standards, so a test that passes only by the laxer is a warning and no block.
strictest_anywhere = 0 - highest(0 - limit, by=(substance,))
lowest_limit = declare.equation("lowest_limit", "mg/L", strictest_anywhere, cite=OURS)
last_strict_pass = highest(when(concentration <= lowest_limit, concentrations.time, 0), by=same_test)
clean_by_lowest = (concentration <= lowest_limit) | first(last_strict_pass > concentrations.time, 0)
by_any_limit = clean_by_lowest | (concentration > limit) | (job.share <= 0)

ELIGIBILITY = (job.same_function(text("job.same_function"), tests=((concentration <= limit) | cleared,)),)
CHECKS = (
    *job.checks,
    declare.check("clean-without-a-test", "warning", confirmed, cite=OURS, at_stake=job.reference),
    declare.check("cleared-without-a-point", "warning", placed, cite=OURS, at_stake=job.reference),
    declare.check("passes-by-higher-limit", "warning", by_any_limit, cite=OURS, at_stake=job.reference),
)
