"""The ledger of `sakugen serve --demo`: the example projects, and a user for each role."""

from datetime import date

from sakugen.accounts.users import ACCOUNTS, ROLE_TITLES, add_account, set_role
from sakugen.ledger.account_tables import ROLES
from sakugen.ledger.changes.register import register
from sakugen.ledger.database import Ledger
from sakugen.ledger.project_files import settings_of
from sakugen.plugins import built_in
from sakugen.review.workflow import submit
from sakugen.runs.documents import ReportOptions
from sakugen.runs.run import run_period
from sakugen.scheduler.daily_check import due_periods
from sakugen.text import Lang, message

BY = "sakugen serve"


def fill_demo_ledger(ledger: Ledger, today: date, lang: Lang) -> dict[str, str]:
    """Add the demo's users and projects, and return each user's password.

    Each project's first period is run if it is due, and the one with most credits is submitted for review.
    """
    passwords = {
        name: add_account(
            ledger,
            name,
            message(ROLE_TITLES[name])[lang],
            by=BY,
            admin=name == "admin",
            starts_projects=name == "proponent",
            temporary=False,
        )
        for name in (*ROLES, "admin")
    }
    runs = []
    for example in filter(None, (methodology.example for methodology in built_in())):
        project = register(
            ledger, example, today, by="proponent", reason=message("web.example")[lang]
        ).project
        with ledger.writing(ACCOUNTS) as session:
            settings = settings_of(session, project)[1]
            for role in ROLES:
                set_role(session, project, role, role, by=BY)
        if due := due_periods(settings, today):
            runs.append(run_period(ledger, project, due[0].name, by="proponent")[0])
    if runs:
        submit(ledger, max(runs, key=lambda run: run.credits), ReportOptions(lang), by="proponent", note="")
    return passwords
