"""The commands verify, diff and keygen."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from sakugen.cli.app import BLOCKED, DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import JsonOption, LangOption
from sakugen.cli.terminal import show, show_findings, show_json, show_table
from sakugen.findings import by_severity
from sakugen.text import EMPTY, message, tonnes

_MAX_DETAILS = 20


@command("bundle.help_verify")
def verify(
    bundle: Annotated[Path, typer.Argument(metavar="BUNDLE", help=help_for("bundle.help_bundle"))],
    key: Annotated[
        Path | None, typer.Option("--key", metavar="FILE", help=help_for("bundle.help_public"))
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help=help_for("bundle.help_out"))
    ] = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.bundle import keys
    from sakugen.bundle.verify import verify as verify_bundle
    from sakugen.fileio import write_set

    outcome = verify_bundle(bundle, keys.public_key(key) if key else None)
    if out and outcome.fresh:
        write_set(out, outcome.fresh)
    if as_json:
        show_json(outcome.as_json(lang))
    else:
        show(message(f"bundle.{outcome.status}"), lang, "bold")
        for line in filter(None, (outcome.claim_text, outcome.signer_text, *outcome.method_texts)):
            show(line, lang)
        show_findings(by_severity(outcome.findings), lang)
        if outcome.new_findings:
            show(message("bundle.new_findings"), lang, "bold")
            show_findings([replace(problem, remedy=EMPTY) for problem in outcome.new_findings], lang)
    if outcome.status != "verified":
        raise typer.Exit(BLOCKED)


@command("bundle.help_diff")
def diff(
    before: Annotated[Path, typer.Argument(metavar="A", help=help_for("bundle.help_bundle"))],
    after: Annotated[Path, typer.Argument(metavar="B", help=help_for("bundle.help_bundle"))],
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.bundle.diff import compare_bundles

    difference = compare_bundles(before, after)
    if as_json:
        return show_json(difference.as_json(lang))
    credits_before, credits_after = difference.credits
    show(
        message("differences.credits", before=f"{credits_before:,}", after=f"{credits_after:,}"), lang, "bold"
    )
    show(
        message(
            "differences.reduction",
            before=tonnes(difference.reduction[0]),
            after=tonnes(difference.reduction[1]),
        ),
        lang,
    )
    for line in difference.earlier_lines:
        show(line, lang, "yellow")
    if not difference.changes:
        return show(message("differences.same"), lang)
    rows = [
        (change.title, tonnes(change.tonnes, signed=True))
        for change in (*difference.changes, *difference.adjustments)
    ]
    total = (message("report.total"), tonnes(credits_after - credits_before, signed=True))
    show_table(
        (message("differences.cause"), message("differences.tonnes")), [*rows, total], lang, numbers=(1,)
    )
    show(message("differences.order"), lang)
    if math.isnan(sum(difference.reduction)):
        show(message("differences.unknown"), lang)
    for change in (change for change in difference.changes if change.details):
        show(f"\n{change.title[lang]}", lang, "bold")
        for detail in change.details[:_MAX_DETAILS]:
            show(f"  {detail.text[lang]}", lang)
        if rest := len(change.details[_MAX_DETAILS:]) + change.unlisted:
            show(message("differences.more", count=f"{rest:,}"), lang)
    return None


@command("bundle.help_keygen")
def keygen(
    private: Annotated[Path, typer.Argument(metavar="FILE", help=help_for("bundle.help_key_file"))],
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.bundle.keys import make_pair

    public, fingerprint = make_pair(private)
    show(message("bundle.key_written", private=private, public=public, key=fingerprint), lang)
