"""The answer that each form got, kept briefly so that any worker can repeat it.

A form is known by a secret that only its sender can work out. The answer may hold a new token, so it is
stored encrypted with that secret.
"""

import base64
import hashlib

from cryptography.fernet import Fernet
from sqlmodel import col, delete

from ..storage.models.accounts import FormAnswer
from .shore import Shore

KEPT_S = 15
_LONGEST_WORK_S = 600  # after which the worker that took a form up is taken to have died


def _digest(secret: bytes) -> str:
    return hashlib.sha256(secret).hexdigest()


def _cipher(secret: bytes) -> Fernet:
    return Fernet(base64.urlsafe_b64encode(secret))


def take_up(shore: Shore, secret: bytes) -> bool | bytes:
    """Return True if the form is new, False while it is being acted on, and after that its answer."""
    with shore.writing("") as work:
        work.session.exec(delete(FormAnswer).where(col(FormAnswer.expires_s) <= work.now_s))
        if known := work.session.get(FormAnswer, _digest(secret)):
            return _cipher(secret).decrypt(known.sealed) if known.sealed else False
        work.session.add(FormAnswer(digest=_digest(secret), expires_s=work.now_s + _LONGEST_WORK_S))
        return True


def finish(shore: Shore, secret: bytes, answer: bytes | None) -> None:
    """Keep a form's answer. Without one, the form is acted on anew if it comes again."""
    with shore.writing("") as work:
        work.session.merge(
            FormAnswer(
                digest=_digest(secret),
                expires_s=work.now_s + KEPT_S if answer else 0,
                sealed=_cipher(secret).encrypt(answer) if answer else None,
            )
        )
