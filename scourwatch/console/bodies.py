"""The JSON bodies that the API takes. An unknown key is refused: it may be a misspelt `reopen`."""

from typing import TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from scourwatch.console.actions import MAX_NOTE
from scourwatch.errors import InputError
from scourwatch.journal.outbox import MAX_NAME


class Body(BaseModel):
    """What every body shares."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class NoteBody(Body):
    """Why it was done."""

    note: str = Field("", max_length=MAX_NOTE)


class ServiceBody(NoteBody):
    """Whether the sensor's readings are to be used."""

    in_service: bool


class InspectionBody(Body):
    """An inspection, which reopens the bridge unless `reopen` is false."""

    by: str = Field("", max_length=MAX_NAME, description="Who inspected; by default the operator")
    time: str | float = Field("", description="When, in the last 7 days; by default now")
    finding: str = Field("", max_length=MAX_NOTE)
    scour_m: dict[str, float] = Field({}, description="Measured depths, by pier id")
    repaired: bool = Field(False, description="The holes are filled: forget earlier scour")
    reopen: bool = True


B = TypeVar("B", bound=Body)


def read_body(model: type[B], body: bytes) -> B:
    """The checked body. An empty one takes every default."""
    try:
        return model.model_validate_json(body.strip() or b"{}")
    except ValidationError as error:
        fault = error.errors()[0]
        place = str(fault["loc"][0])[:60] if fault["loc"] else "body"
        keys = ", ".join(model.model_fields)
        raise InputError(f"{place}: {fault['msg']}; send a JSON object with {keys}") from None
