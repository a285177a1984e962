"""Starting a project as a user, who becomes its first member."""

from sakugen.accounts.users import account_of, require_may_start_projects, set_role
from sakugen.ledger.changes.uploads import project_id_in, store_new_project
from sakugen.ledger.database import Ledger


def start_project(ledger: Ledger, settings: bytes, *, by: str) -> str:
    """Store a new project from its project.toml, make `by` its proponent, and return its id.

    The project and the membership are stored together, or neither is.
    """
    project = project_id_in(settings)
    with ledger.writing(project) as session:
        require_may_start_projects(account_of(session, by))
        store_new_project(session, settings, by=by)
        set_role(session, project, by, "proponent", by=by)
    return project
