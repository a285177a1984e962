"""No official worked example was found. These are a transcription's own checks, on invented factors."""

from sakugen import Published

from .catalogue import text
from .equations import EF_0

CITE, INVENTED = text("cites.transcription"), text("reasons.invented")

PUBLISHED = tuple(
    Published(
        text("published.factor", w=str(w), x=str(x)),
        printed,
        EF_0,
        {"E0": 100, "Es": 200, "Ec": 150, "w": w, "x": x},
        cite=CITE,
        kind="factor",
        reason=INVENTED,
    )
    for w, x, printed in ((45, 0, "150"), (0, 0.5, "125"), (90, 1, "200"))
)
