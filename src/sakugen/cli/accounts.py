"""The commands that manage the web app's users."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sakugen.cli.app import DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import ByOption, LangOption, ProjectArgument, author, open_ledger
from sakugen.cli.terminal import show
from sakugen.findings import Refusal
from sakugen.text import message

if TYPE_CHECKING:
    pass

NameArgument = Annotated[str, typer.Argument(metavar="NAME", help=help_for("web.help_name"))]


@command("web.help_admin")
def admin(name: NameArgument, by: ByOption = None, lang: LangOption = DEFAULT_LANGUAGE) -> None:
    from sakugen.accounts.users import add_account

    with open_ledger(create=True) as ledger:
        try:
            first_password = add_account(ledger, name, name, by=author(by), admin=True)
        except Refusal as refusal:
            raise type(refusal)(*(replace(problem, place=None) for problem in refusal.problems)) from None
    show(message("web.password_is", name=name, password=first_password), lang)


@command("web.help_password")
def password(name: NameArgument, by: ByOption = None, lang: LangOption = DEFAULT_LANGUAGE) -> None:
    from sakugen.accounts.users import reset_password

    with open_ledger() as ledger:
        first_password = reset_password(ledger, name, by=author(by))
    show(message("web.password_is", name=name, password=first_password), lang)


@command("second_factor.help_reset")
def reset_second_factor(name: NameArgument, by: ByOption = None, lang: LangOption = DEFAULT_LANGUAGE) -> None:
    from sakugen.accounts import second_factor

    with open_ledger() as ledger:
        had_one = second_factor.reset_second_factor(ledger, name, by=author(by))
    show(
        message("second_factor.was_reset", name=name) if had_one else message("second_factor.not_set_up"),
        lang,
    )


@command("second_factor.help_policy")
def second_factor(
    rule: Annotated[
        Literal["required", "optional"] | None,
        typer.Argument(metavar="[RULE]", help=help_for("second_factor.help_rule")),
    ] = None,
    by: ByOption = None,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.accounts.second_factor import is_required, set_required

    with open_ledger() as ledger:
        if rule:
            set_required(ledger, rule == "required", by=author(by))
        with ledger.reading() as session:
            show(
                message("second_factor.required" if is_required(session) else "second_factor.optional"), lang
            )


@command("users.help_role")
def role(
    project: ProjectArgument,
    name: NameArgument,
    role: Annotated[
        Literal["proponent", "verifier", "clerk", "none"],
        typer.Argument(metavar="ROLE", help=help_for("users.help_which_role")),
    ],
    by: ByOption = None,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.accounts.users import ACCOUNTS, account_of, set_role

    with open_ledger() as ledger, ledger.writing(ACCOUNTS) as session:
        set_role(
            session, project, account_of(session, name).name, "" if role == "none" else role, by=author(by)
        )
    show(message("web.done_saved"), lang)
