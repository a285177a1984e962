"""API tokens, by which a gateway acts as a proponent or a clerk in one project."""

from sqlmodel import Session, select

from sakugen.accounts.logins import new_secret, secret_digest
from sakugen.accounts.users import ACCOUNTS, require_role, role_of
from sakugen.findings import Refusal, error, field_error
from sakugen.ledger.account_tables import Account, Token
from sakugen.ledger.chain import append, utc_timestamp
from sakugen.ledger.database import Ledger, Missing


def tokens_of(session: Session, project: str, viewer: str) -> list[Token]:
    """Return a project's tokens, oldest first: all of them for a proponent, and for a clerk their own."""
    own = [] if role_of(session, project, viewer) == "proponent" else [Token.account == viewer]
    return list(session.exec(select(Token).where(Token.project == project, *own).order_by(Token.at)))


def add_token(ledger: Ledger, project: str, label: str, *, by: str) -> str:
    """Make an API token that acts as the proponent or clerk `by` in one project. Only its digest is kept."""
    if not label.strip():
        raise Refusal(field_error("label", "users.required"))
    secret = f"sakugen_{new_secret()}"
    with ledger.writing(ACCOUNTS) as session:
        require_role(role_of(session, project, by), "proponent", "clerk")
        session.add(
            Token(digest=secret_digest(secret), project=project, account=by, label=label, at=utc_timestamp())
        )
        append(session, "token", project=project, by=by, body={"label": label, "revoked": False})
    return secret


def revoke_token(ledger: Ledger, project: str, digest: str, *, by: str) -> None:
    """End the project's token that has this digest. A clerk can end only their own."""
    with ledger.writing(ACCOUNTS) as session:
        require_role(role_of(session, project, by), "proponent", "clerk")
        token = next((token for token in tokens_of(session, project, by) if token.digest == digest), None)
        if token is None:
            raise Missing(error("users.not-found.token"))
        append(session, "token", project=project, by=by, body={"label": token.label, "revoked": True})
        session.delete(token)


def token_and_account(session: Session, secret: str) -> tuple[Token, Account] | None:
    """Return the token with this secret and its maker's account, or None if either has ended."""
    query = select(Token, Account).join(Account).where(Token.digest == secret_digest(secret), Account.active)
    return session.exec(query).first()
