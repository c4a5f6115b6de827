"""Reading posted forms, even those whose fields are not known in advance."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Form, Request

from .double_clicks import SHOWING_FIELD
from .preconditions import SEEN_FIELD

Text = Annotated[str, Form()]


@dataclass(frozen=True)
class Posted:
    fields: dict[str, str]
    files: list[tuple[str, bytes]]

    def text(self, name: str) -> str:
        return self.fields.get(name, "").strip()

    def numbered(self, *names: str) -> list[list[str]]:
        """The rows of a form whose fields are called `name-0`, `name-1` and so on."""
        prefix = names[0] + "-"
        rows = [key.removeprefix(prefix) for key in self.fields if key.startswith(prefix)]
        return [[self.text(f"{name}-{row}") for name in names] for row in rows]


async def _posted(request: Request) -> Posted:
    posted = Posted({}, [])
    for name, value in (await request.form()).multi_items():
        if isinstance(value, str):
            posted.fields[name] = value
        elif value.filename:  # a file field that was left empty is sent without one
            posted.files.append((value.filename, await value.read()))
    posted.fields.pop(SEEN_FIELD, None)
    posted.fields.pop(SHOWING_FIELD, None)
    return posted


PostedDep = Annotated[Posted, Depends(_posted)]
