"""What a period gains by removed records, as a finding. Only a ledger can measure it."""

import math
from dataclasses import replace

from sakugen.engine.result import Result
from sakugen.engine.stake.by_place import with_stake_or_all
from sakugen.engine.stake.materiality import is_material
from sakugen.findings import by_severity, finding
from sakugen.inputs.issue import Removal
from sakugen.text import listing


def with_removal(result: Result, removal: Removal | None) -> Result:
    """Return the result with a finding of the removal, a warning if it is material. No figure changes."""
    if removal is None:
        return result
    tonnes = removal.tonnes or math.nan
    found = finding(
        "warning" if is_material(tonnes, result.credits) else "note",
        "ledger.removals-earn" if removal.tonnes else "ledger.removals-earn.unmeasured",
        files=listing(removal.files),
        count=f"{removal.count:,}",
    )
    findings = (*result.findings, with_stake_or_all(found, tonnes, result.scope))
    return replace(result, findings=by_severity(findings))
