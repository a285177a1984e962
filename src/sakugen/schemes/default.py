"""The rules for methodologies that no programme has registered: the MKP methodology's, and our own."""

from sakugen.declare.scheme import Scheme
from sakugen.text import message

_TITLE = message("schemes.default")

SCHEME = Scheme(
    "default",
    en=_TITLE.en,
    ja=_TITLE.ja,
    rests_on=message("schemes.default_rests_on"),
    cites={
        "reduction": message("accounts.reduction_rule"),
        "leakage": message("accounts.leakage_rule"),
        "charge": message("accounts.leakage_rule"),
    },
    leakage_bands=True,
)
