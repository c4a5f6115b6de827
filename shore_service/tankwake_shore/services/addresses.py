"""Reading addresses and sending to them, through Apprise. Nothing here repeats an address."""

import logging
import re
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from ..errors import InputError
from ..fleet.messages import Message

if TYPE_CHECKING:
    from apprise import NotifyBase

MAX_ADDRESS = 2000
PATIENCE_S = 60  # for one message

_MAIL = ("mailto", "mailtos")
_WEBHOOKS = ("json", "jsons", "form", "forms", "xml", "xmls")
_EXAMPLES = (
    "mailtos://USER:PASSWORD@SERVER?from=ADDRESS&to=ADDRESS for mail, or jsons://HOST/PATH for a webhook"
)

# Their messages quote addresses.
for _library in ("apprise", "urllib3"):
    logging.getLogger(_library).propagate = False
    logging.getLogger(_library).setLevel(logging.WARNING)


def _service(address: str) -> "NotifyBase | None":
    from apprise import Apprise  # only those who send wait for it to load

    try:
        return Apprise.instantiate(address)
    except (ValueError, TypeError):
        return None


def label_of(address: str, any_service: bool) -> str:
    """What may be shown of an address: no password, path or token.

    Raises `InputError` if it cannot be used. Some of Apprise's services and options read files or act on this
    machine, so without `any_service` it must be plain mail or a webhook.
    """
    if len(address) > MAX_ADDRESS or not address.isprintable():
        raise InputError(f"the address must be one line of up to {MAX_ADDRESS} characters")
    scheme, has_scheme, _ = address.lower().partition("://")
    reads_files = scheme in _MAIL and re.search(r"[?&;]\W*pgp", unquote(address).lower())
    if has_scheme and not any_service and (scheme not in _MAIL + _WEBHOOKS or reads_files):
        raise InputError(f"give {_EXAMPLES}; other services and PGP are set up with `tankwake notify add`")
    service: Any = _service(address)
    if service is None:
        raise InputError(f"the address is not an Apprise URL; give {_EXAMPLES}")
    if scheme in _MAIL:
        if not service.targets:
            raise InputError("the address names nobody to mail; add to=ADDRESS")
        return "Mail to " + ", ".join(mailbox for _, mailbox in service.targets)
    return f"Webhook at {service.host}" if scheme in _WEBHOOKS else str(service.service_name)


def deliver(address: str, message: Message) -> str:
    """Send one message. Returns why that failed, or nothing."""
    from apprise import Apprise, NotifyFormat

    if (service := _service(address)) is None:
        return "the installed Apprise cannot use the address"
    with Apprise(service).notify(
        message.body, message.title, message.tone, NotifyFormat.TEXT.value, timeout=PATIENCE_S
    ) as result:
        if result:
            return ""
        said = " ".join(entry.message for entry in result.logs())
        if result.timeout_count:
            return f"there was no answer in {PATIENCE_S} s"
    if status := re.search(r"error=(\d{3})\b", said):
        return f"the server answered with status {status[1]}"
    if "connection error" in said.lower():
        return "the server could not be reached, or refused the connection or the login"
    return "the server did not take the message"
