"""Acting once on a form that a browser sends twice, and giving both requests the same answer.

The browser shows only the second answer, which would otherwise refuse what the first has just done.
"""

import asyncio
import hashlib
import json
from contextlib import suppress

from fastapi import Request, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..errors import BusyError, ShoreError
from ..services import form_answers
from .access import VisitorDep, path_of, shore_of
from .lanes import CHANGES

SHOWING_FIELD = "showing"  # differs each time that a page is shown, so only a resent form is a repeat

_POLL_S, _POLLS = 0.25, 480
_MAX_ANSWER_BYTES = 1_000_000


class RepeatedFormError(Exception):
    """The form was acted on already, and `response` is what it got."""

    def __init__(self, answer: bytes) -> None:
        head, _, body = answer.partition(b"\n")
        status, headers = json.loads(head)
        self.response = Response(body, status)
        self.response.raw_headers = [
            (name.encode("latin-1"), text.encode("latin-1")) for name, text in headers
        ]


async def act_once(request: Request, visitor: VisitorDep) -> None:
    """Raise `RepeatedFormError` if this very form came a moment ago, once that request has ended."""
    if request.method != "POST" or SHOWING_FIELD not in (form := await request.form()):
        return
    fields = [
        (name, sent if isinstance(sent, str) else (sent.filename, sent.size))
        for name, sent in form.multi_items()
    ]
    secret = hashlib.sha256(json.dumps([visitor.token, path_of(request), fields]).encode()).digest()
    for _ in range(_POLLS):
        state = await CHANGES.run(form_answers.take_up, visitor.shore, secret)
        if isinstance(state, bytes):
            raise RepeatedFormError(state)
        if state:
            request.state.form_secret = secret
            return
        await asyncio.sleep(_POLL_S)
    raise BusyError("this form was sent twice, and the first is still being worked on")


def _answer_in(messages: list[Message]) -> bytes | None:
    """A refusal changed nothing, and need not be kept."""
    body = b"".join(message.get("body", b"") for message in messages)
    if not messages or messages[0]["status"] >= 400 or len(body) > _MAX_ANSWER_BYTES:
        return None
    headers = [(name.decode("latin-1"), text.decode("latin-1")) for name, text in messages[0]["headers"]]
    return json.dumps([messages[0]["status"], headers]).encode() + b"\n" + body


class AnswerKeeper:
    """Stores the answer to each form that `act_once` let through."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "POST":
            return await self.app(scope, receive, send)
        state, held = scope.setdefault("state", {}), list[Message]()

        async def hold(message: Message) -> None:
            if "form_secret" in state:
                held.append(message)
            else:
                await send(message)

        try:
            await self.app(scope, receive, hold)
        finally:
            if secret := state.get("form_secret"):
                with suppress(ShoreError):  # the change is made, and its answer must go out
                    await CHANGES.run(form_answers.finish, shore_of(Request(scope)), secret, _answer_in(held))
        for message in held:
            await send(message)
        return None
