"""What can become of a cell: it is counted, passed over for a reason, or in doubt."""

from enum import Enum
from typing import Literal

from sakugen.text import Text, message

State = Literal["counted", "passed", "doubt"]
STATE_LABELS: dict[State, str] = {
    "counted": "cell_states.counted",
    "passed": "cell_states.passed",
    "doubt": "cell_states.doubt",
}


class Reason(Enum):
    """Why a cell is in its state. Each value is the state and the catalogue's key for the reason."""

    RECORD = "counted", "cell_states.record"
    QUALIFIER = "counted", "cell_states.qualifier"
    SUBTRACTED = "counted", "cell_states.subtracted"

    TITLE = "passed", "cell_states.title"
    HEADER = "passed", "cell_states.header"
    NOTE = "passed", "cell_states.note"
    TOTAL = "passed", "cell_states.total"
    STATISTIC = "passed", "cell_states.statistic"
    EXAMPLE = "passed", "cell_states.example"
    UNUSED_ROW = "passed", "cell_states.unused_row"
    REPEATED = "passed", "cell_states.repeated"
    NOT_MEASURED = "passed", "cell_states.not_measured"
    OTHER_COLUMN = "passed", "cell_states.other_column"
    OTHER_TABLE = "passed", "cell_states.other_table"
    OTHER_SHEET = "passed", "cell_states.other_sheet"
    SETTLED = "passed", "cell_states.settled"

    UNSETTLED = "doubt", "cell_states.unsettled"
    REFUSED = "doubt", "cell_states.refused"
    HELD_BACK = "doubt", "cell_states.held_back"
    NO_HEADER = "doubt", "cell_states.no_header"

    @property
    def state(self) -> State:
        state: State = self.value[0]
        return state

    @property
    def label(self) -> Text:
        return message(self.value[1])

    @property
    def code(self) -> str:
        """The name that JSON and style sheets go by, such as `other-column`."""
        return self.name.lower().replace("_", "-")
