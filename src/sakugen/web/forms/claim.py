"""The fields that declare an eligibility condition with its evidence. Their names may end in a suffix."""

from sakugen.findings import Refusal, field_error
from sakugen.hashing import sha256
from sakugen.inputs.project import Claim
from sakugen.ledger.changes.uploads import checked_path
from sakugen.ledger.project_files import files_of
from sakugen.text import message
from sakugen.web.context import ProjectContext
from sakugen.web.forms.fields import Field
from sakugen.web.request_body import UPLOAD_MB


def claim_fields(context: ProjectContext, name: str, suffix: str = "") -> list[Field]:
    """Return the fields of a condition. Stored evidence is offered only if there is some."""
    claim = context.settings.eligibility.get(name, Claim(met=False))
    files = {"": "—"} | {path: path for path in filter(None, [claim.evidence, *context.paths("evidence")])}
    stored = Field(f"evidence{suffix}", message("report.evidence"), "choice", claim.evidence, options=files)
    size_limit = message("web.size_limit", most=UPLOAD_MB)
    has_stored = len(files) > 1
    upload_label = message("web.new_evidence" if has_stored else "report.evidence")
    return [
        Field(f"met{suffix}", message("web.condition_met"), "flag", "on" * claim.met),
        *([stored] if has_stored else []),
        Field(f"file{suffix}", upload_label, "file", hint=size_limit),
        Field(f"note{suffix}", message("web.note"), "text" if suffix else "lines", claim.note),
    ]


def read_claim(context: ProjectContext, uploads: dict[str, bytes], suffix: str = "") -> dict[str, object]:
    """Return the declaration as project.toml holds it, and add the file that came with it to `uploads`.

    That file never replaces another of its name, on which other conditions may rest.
    """
    form = context.form
    evidence = form[f"evidence{suffix}"]
    if upload := form.files.get(f"file{suffix}"):
        evidence, content = checked_path(f"evidence/{upload[0]}"), upload[1]
        with context.ledger.reading() as session:
            stored = files_of(session, context.project).get(evidence)
        if stored not in (None, sha256(content)) or uploads.setdefault(evidence, content) != content:
            raise Refusal(field_error(f"file{suffix}", "web.evidence-exists", path=evidence))
    texts = {"evidence": evidence, "note": form[f"note{suffix}"]}
    return {"met": bool(form[f"met{suffix}"]), **{key: text for key, text in texts.items() if text}}
