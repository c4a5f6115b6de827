"""Errors as responses: JSON for programs, a page for people."""

import logging
from contextlib import suppress
from urllib.parse import quote, urlencode, urlsplit

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from sqlalchemy.exc import DataError
from starlette.exceptions import HTTPException

from .. import errors
from ..documents import describe_errors
from .access import path_of
from .double_clicks import RepeatedFormError
from .rendering import page

_STATUSES = (
    (errors.TooLargeError, 413),
    (errors.NotSignedInError, 401),
    (errors.ForbiddenError, 403),
    (errors.NotFoundError, 404),
    (errors.ConflictError, 409),
    (errors.ThrottledError, 429),
    (errors.UnavailableError, 503),
    (errors.BusyError, 503),
)
_REFUSALS = {"malformed": 400, "unknown_gateway": 401, "bad_signature": 401, "revoked": 403}
_MAX_RETURN_ADDRESS = 1000

_log = logging.getLogger(__name__)


def status_of(error: errors.ShoreError) -> int:
    return next((status for kind, status in _STATUSES if isinstance(error, kind)), 422)


def _to_login(request: Request) -> Response:
    """The login leads back to the page that was asked for, or to the page that offered a download."""
    path, query = quote(path_of(request)), request.scope["query_string"].decode("latin-1")
    if path.startswith("/api/") and request.headers.get("sec-fetch-site", "same-origin") == "same-origin":
        with suppress(KeyError, ValueError):
            _, _, path, query, _ = urlsplit(request.headers["referer"])
    wanted = urlencode({"next": path + (query and f"?{query}")})
    returns = request.method == "GET" and path_of(request) != "/" and len(wanted) <= _MAX_RETURN_ADDRESS
    return RedirectResponse(f"/login?{wanted}" if returns else "/login", 303)


def _respond(request: Request, error: Exception) -> Response:
    headers = {}
    if isinstance(error, RepeatedFormError):
        return error.response
    if isinstance(error, errors.BatchRefusedError):
        return JSONResponse({"reason": error.reason, "detail": str(error)}, _REFUSALS.get(error.reason, 409))
    if isinstance(error, errors.UnavailableError):
        _log.error("%s", error)  # the cause names the database's host and user, and anyone may be asking
        status, detail = 503, "the database is not available; try again in a minute"
    elif isinstance(error, errors.ShoreError):
        status, detail = status_of(error), str(error)
        if isinstance(error, errors.ThrottledError):
            headers = {"Retry-After": str(error.wait_s)}
        elif isinstance(error, errors.BusyError):
            headers = {"Retry-After": "60"}
        elif isinstance(error, errors.StaleError) and "if-match" in request.headers:
            status = 412
    elif isinstance(error, DataError) or (isinstance(error, OverflowError) and "SQLite" in str(error)):
        status, detail = 422, "a number is too large, or a text holds a character that cannot be stored"
    elif isinstance(error, RequestValidationError):
        status, detail = 422, describe_errors(error.errors())
        if isinstance(error.body, bytes):
            detail = "send the body as JSON, with Content-Type: application/json"
    elif isinstance(error, HTTPException):
        status, detail, headers = error.status_code, error.detail, dict(error.headers or {})
    else:
        raise error
    return _answer(request, status, detail.encode(errors="replace").decode(), headers)


def _crashed(request: Request, _error: Exception) -> Response:
    """The error goes on to the server, which logs it."""
    return _answer(request, 500, "the service met a fault of its own; its log has the cause", {})


def _follows_a_link(request: Request) -> bool:
    """Pages link to the API for their downloads."""
    headers = request.headers
    return (
        request.method == "GET"
        and "text/html" in headers.get("accept", "")
        and "authorization" not in headers
    )


def _answer(request: Request, status: int, detail: str, headers: dict[str, str]) -> Response:
    if path_of(request).startswith("/api/") and not _follows_a_link(request):
        return JSONResponse(
            {"detail": detail}, status, {"WWW-Authenticate": "Bearer"} if status == 401 else headers
        )
    if status == 401:
        return _to_login(request)
    return page(request, "error.html", status, status=status, detail=detail)


def install(app: FastAPI) -> None:
    for kind in (errors.ShoreError, RequestValidationError, HTTPException, DataError, OverflowError):
        app.add_exception_handler(kind, _respond)
    app.add_exception_handler(RepeatedFormError, _respond)
    app.add_exception_handler(Exception, _crashed)
