"""The section of a programme's report that counts its members, and names those at fault and the largest."""

from collections.abc import Iterator

import numpy as np

from sakugen.engine.result import Result
from sakugen.reporting.model import Block, Header, Heading, Paragraph, Section, Table
from sakugen.text import Lang, listing, tonnes, translator

_MOST_MEMBERS = 30


def member_sections(result: Result, lang: Lang) -> Iterator[Section]:
    """Yield the section on the members, if the project is a programme. Its length does not grow with them."""
    members, programme = result.members, result.methodology.programme
    if members is None or programme is None:
        return
    translate, keys = translator(lang), np.array(members.keys, dtype=object)
    at_fault = np.any(list(members.faults.values()), axis=0)
    earning = (members.days > 0) & ~at_fault
    counts = {
        "earning": earning.sum(),
        "at_fault": at_fault.sum(),
        "inactive": (~earning & ~at_fault).sum(),
        "count": len(keys),
    }
    blocks: list[Block] = [
        Paragraph(translate("rows.members_lead", **{name: f"{n:,}" for name, n in counts.items()}))
    ]
    if at_fault.any():
        headers = [Header(translate("rows.fault"), 4), Header(translate("rows.members_with_it"), 5)]
        rows = [
            (programme.fault_title(code)[lang], listing(keys[has], _MOST_MEMBERS)[lang])
            for code, has in members.faults.items()
            if has.any()
        ]
        blocks.append(Table(headers, rows))
    largest = [row for row in np.argsort(-members.reduction, kind="stable")[:_MOST_MEMBERS] if earning[row]]
    if largest:
        scheme = result.methodology.rules
        titles = (
            translate("rows.earning_days"),
            scheme.emissions("reference")[lang],
            scheme.emissions("project")[lang],
            result.settlement.reduction.title[lang],
        )
        figures = (members.reference, members.project, members.reduction)
        blocks += [
            Heading(translate("rows.largest", count=len(largest))),
            Table(
                [Header(translate("rows.member"), 2), *(Header(title, 2, "number") for title in titles)],
                [
                    (keys[row], f"{members.days[row]:,.0f}", *(tonnes(values[row]) for values in figures))
                    for row in largest
                ],
            ),
        ]
    yield Section(translate("rows.members"), blocks)
