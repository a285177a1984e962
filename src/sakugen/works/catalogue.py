"""The titles and messages of the kit's declarations, which are in catalogue.toml."""

from pathlib import Path

from sakugen.declare.catalogue import Catalogue
from sakugen.declare.symbols import Monitoring

declare = Catalogue(Path(__file__).with_suffix(".toml"))
text = declare.text


def site_monitoring(log: str) -> Monitoring:
    """Return the monitoring row of one of the kit's logs. All share the frequency and control of progress."""
    return declare.monitoring(log, like=declare.monitoring("progress"))
