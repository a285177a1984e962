"""The tables of the web app's accounts. What users do is recorded in the ledger's history, not here."""

from sqlmodel import Field, Session, SQLModel

ROLES = ("proponent", "verifier", "clerk")


class Account(SQLModel, table=True):
    """A user. An account is never deleted, as the history names it."""

    name: str = Field(primary_key=True)
    full_name: str
    password: str
    """An Argon2 hash."""
    temporary: bool
    """Somebody else has seen the password, so it opens only the page that changes it."""
    active: bool
    admin: bool
    starts_projects: bool


def full_name_of(session: Session, login: str) -> str:
    """Return a user's full name. An author who has no account, as on the command line, keeps the login."""
    account = session.get(Account, login)
    return account.full_name if account else login


class Member(SQLModel, table=True):
    """A user's role in one project."""

    project: str = Field(primary_key=True, foreign_key="project.id")
    account: str = Field(primary_key=True, foreign_key="account.name")
    role: str


class Login(SQLModel, table=True):
    """A browser's session."""

    digest: str = Field(primary_key=True)
    """The cookie's digest, so that a backup holds nothing to log in with."""
    account: str = Field(foreign_key="account.name")
    at: str
    pending_secret: str | None = None
    """The secret of a second factor that is being set up, which no other login may see."""


class SecondFactor(SQLModel, table=True):
    """A user's authenticator app, which makes time-based one-time passwords (TOTP, RFC 6238)."""

    account: str = Field(primary_key=True, foreign_key="account.name")
    secret: str
    """The key in Base32. Codes are computed from it, so it cannot be hashed."""
    enrolled_at: str
    last_step: int
    """The time step of the last code that was used. Only a later one is taken."""
    failures: int = 0
    """The wrong codes since the last right one."""
    failed_at: str | None = None


class RecoveryCode(SQLModel, table=True):
    """An unused code that stands in for the authenticator app once."""

    account: str = Field(primary_key=True, foreign_key="secondfactor.account")
    digest: str = Field(primary_key=True)


class Attempt(SQLModel, table=True):
    """A try at a password that has failed, or is still being checked."""

    id: str = Field(primary_key=True)
    name: str
    address: str
    at: str


class Token(SQLModel, table=True):
    """An API token. It acts in one project, as the proponent or clerk who made it."""

    digest: str = Field(primary_key=True)
    project: str = Field(foreign_key="project.id")
    account: str = Field(foreign_key="account.name")
    label: str
    at: str


class Upload(SQLModel, table=True):
    """A file between its preview and its confirmation."""

    id: str = Field(primary_key=True)
    project: str = Field(foreign_key="project.id")
    account: str = Field(foreign_key="account.name")
    path: str
    replaces: str
    """The digest of the file that was at the path, or empty if there was none."""
    at: str
    content: bytes
