"""The one route that gateways use. A batch's signature is its credential."""

from contextlib import suppress

from fastapi import APIRouter, Request, Response

from tankwake_tables import envelope
from tankwake_tables.errors import FormatError

from ..errors import BatchRefusedError, BusyError, UnavailableError
from ..services.exchange import exchange
from ..web.access import shore_of
from ..web.lanes import EXCHANGES

public = APIRouter(tags=["gateways"])

_OCTETS = "application/octet-stream"
_BINARY = {"content": {_OCTETS: {"schema": {"type": "string", "format": "binary"}}}}


@public.post(
    "/exchange", response_class=Response, responses={200: _BINARY}, openapi_extra={"requestBody": _BINARY}
)
async def post_batch(request: Request) -> Response:
    """Takes a signed batch and returns the signed reply, or JSON with the `reason` for refusing it."""
    message = await request.body()
    facts: dict[str, object] = {"bytes": len(message)}
    request.state.exchange = facts  # for the log and the metrics
    with suppress(FormatError):
        facts["gateway"] = envelope.gateway_of(message, envelope.BATCH).hex()
    try:
        answer = await EXCHANGES.run(exchange, shore_of(request), message)
    except BatchRefusedError as error:
        facts.update(outcome=error.reason, detail=str(error))
        raise
    except (UnavailableError, BusyError) as error:
        facts.update(outcome="unavailable", detail=str(error))
        raise
    facts["outcome"] = "accepted"
    return Response(answer, media_type=_OCTETS)
