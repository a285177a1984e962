"""Finding the names of a project's people and members in text that would be published."""

import re
import unicodedata

from sakugen.declare.columns import TextColumn
from sakugen.engine.result import Result
from sakugen.inputs.scheme_application import Application

_WORD = re.compile(r"[a-z]+|\w")


def _words(text: str) -> tuple[str, ...]:
    """Split text into Latin words and single other letters, so that "Ito" is not found in "monitor"."""
    return tuple(_WORD.findall(unicodedata.normalize("NFKC", text).casefold()))


class PersonalNames:
    """The names in `[application]`, of those who changed the plan, and in the register of members."""

    def __init__(self, result: Result, application: Application) -> None:
        inputs, programme = result.inputs, result.methodology.programme
        changes = [file.lock.change for file in inputs.locks if file.lock.change]
        names = [
            *(person.name for person in (*application.people, *inputs.project.application.people)),
            *(change.by for change in changes),
            *(change.accepted.by for change in changes if change.accepted),
        ]
        if programme:
            register = inputs.records["logs"][programme.register.name]
            for column in register.log.columns:
                if isinstance(column, TextColumn) and not column.choices:
                    cells = register.frame[column.name].dropna().unique()
                    names += (cell for cell in cells if len(cell) > 1 and not re.search(r"\d", cell))
        self._names = set(map(_words, names)) - {()}
        self._lengths = set(map(len, self._names))

    def occur_in(self, text: str) -> bool:
        """Return whether a text holds one of the names in full, whatever its spaces, width or case."""
        words = _words(text)
        return any(words[at : at + n] in self._names for n in self._lengths for at in range(len(words)))
