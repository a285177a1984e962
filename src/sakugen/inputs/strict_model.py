"""The base model and the field types of the tables in a project's TOML files."""

from datetime import date
from typing import Annotated, Self, cast

from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import PydanticCustomError

Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e15, le=1e15)]
Day = Annotated[date, Field(strict=True, ge=date(1900, 3, 1), le=date(2100, 1, 1))]
Year = Annotated[int, Field(strict=True, ge=1900, le=2200)]


class StrictModel(BaseModel):
    """A frozen model that refuses undeclared keys, so that a misspelling cannot pass as an omission."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def blank(cls) -> Self:
        """Return the model with every key left out. Calling the class would first build its validator."""
        return cast(Self, cls.model_construct())


def invalid(key: str) -> PydanticCustomError:
    """Return the error for a validator to raise. `key` is the catalogue entry that says what to write."""
    return PydanticCustomError("sakugen", key)
