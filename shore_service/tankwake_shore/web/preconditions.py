"""Refusing a change that was made from an outdated view: a form left open, or an old ETag.

Every form carries the mark of the log that its page was made from, and an API client sends it as If-Match.
`Visitor.writing` checks it in the transaction of the change. A request without one is not checked.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from ..errors import StaleError
from ..services.changes import SERVICE
from ..services.shore import Work
from ..services.staleness import check_unchanged, mark_of

SEEN_FIELD = "seen"

_Facts = Mapping[str, Any]


@dataclass(frozen=True)
class _Subject:
    """Something that one user's change could take from another's."""

    paths: str  # of the routes that change it, after any /api and the ship
    what: str
    page: str  # that shows it as it is now
    # Given a log line's action and facts, and the path's parts together with the form's fields.
    concerns: Callable[[str, _Facts, _Facts], bool]


def _numbered(noun: str) -> Callable[[str, _Facts, _Facts], bool]:
    return lambda _, facts, sent: noun in facts and facts.get("number") == int(sent["number"])


def _is_pack(action: str, _facts: _Facts, _sent: _Facts) -> bool:
    return action.endswith(" pack")


_SUBJECTS = (
    _Subject(
        r"/users/(?P<user>[^/]+)",
        "the user {user}",
        "/users/{user}",
        lambda action, facts, sent: (
            (action == "change user" and facts["name"] == sent["user"])
            or (action == "give ship" and sent["user"] in facts["users"])
        ),
    ),
    _Subject(
        r"/ledger/entries/(?P<number>\d{1,18})(/withdrawal)?",
        "entry {number}",
        "/ledger/entries/{number}",
        _numbered("entry"),
    ),
    _Subject(
        r"/voyages/(?P<number>\d{1,18})(/edit|/withdrawal)?",
        "voyage {number}",
        "/voyages/{number}/edit",
        _numbered("voyage"),
    ),
    _Subject(
        r"(/particulars(/edit)?)?",
        "the ship file",
        "/particulars",
        lambda action, *_: action == "describe ship",
    ),
    _Subject(
        r"/tables/settings",
        "the ship file",
        "/tables/settings",
        # Without a file, the form sends only what was edited, and its page compares those fields.
        lambda action, _, sent: (
            action == "describe ship" and bool(getattr(sent.get("ship_file"), "filename", ""))
        ),
    ),
    _Subject(
        r"/tables/drafts/(?P<draft>\d{1,18})(/\w+)?",
        "draft {draft}",
        "/tables/drafts/{draft}",
        lambda _, facts, sent: facts.get("draft") == int(sent["draft"]),
    ),
    _Subject(r"/tables/tanks/.+|(/tables)?/packs(/.+)?", "the ship's packs", "/tables", _is_pack),
    _Subject(
        r"(/emissions/factors|/overrides)(/withdrawal)?",
        "the override",
        "/emissions/factors",
        lambda action, facts, sent: (
            action.endswith(" factor") and facts["key"] == str(sent.get("key", facts["key"])).strip()
        ),
    ),
    _Subject(
        r"(/compliance)?/claims/(?P<year>\d{4})",
        "what is claimed for {year}",
        "/compliance/claims/{year}",
        lambda _, facts, sent: facts.get("claims", {}).get("year") == int(sent["year"]),
    ),
    _Subject(
        r"/gateways?(/.+)?",
        "the ship's gateways",
        "/gateway",
        lambda action, *_: action.endswith((" gateway", " enrolment")),
    ),
)
_THE_SHIP = _Subject("", "the ship", "", lambda *_: True)  # for If-Match on a route that only adds


@dataclass
class Precondition:
    """The version that one request's user has seen, and the version that they are shown."""

    log_id: str | None = None  # None for a route that concerns neither one ship nor one user
    user_name: str = ""
    current: str = ""  # as it was before the request read anything else
    seen: list[str] = field(default_factory=list)
    by_header: bool = False
    announce: Callable[[str], None] = lambda mark: None
    _path: str = ""
    _sent: _Facts = field(default_factory=dict)

    @classmethod
    def of_ship(cls, work: Work, ship_id: str, path: str) -> "Precondition":
        """Return that of a request about a ship. The path is without any /api."""
        return cls(ship_id, "", mark_of(work, ship_id), _path=path.removeprefix(f"/ships/{ship_id}"))

    @classmethod
    def of_user(cls, work: Work, name: str, path: str) -> "Precondition":
        """Return that of a request about a user. The path is without any /api."""
        return cls(SERVICE, name, mark_of(work, SERVICE, name), _path=path)

    @property
    def for_forms(self) -> str:
        """The mark that a page's forms carry. A refused form keeps its own, as it keeps what was typed."""
        return self.seen[0] if self.seen and not self.by_header else self.current

    def expect(self, if_match: str | None, form: _Facts) -> None:
        """Take the version that the request names."""
        self._sent, self.by_header = form, if_match is not None
        if if_match is None:
            self.seen = [str(form[SEEN_FIELD])] if form.get(SEEN_FIELD) else []
        elif if_match.strip() != "*":
            # A proxy that compresses an answer makes its ETag weak.
            self.seen = [tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")[:10]]

    def _subject(self) -> tuple[_Subject | None, dict[str, str]]:
        for subject in _SUBJECTS:
            if parts := re.fullmatch(subject.paths, self._path):
                return subject, parts.groupdict()
        return (_THE_SHIP if self.by_header and not self.user_name else None), {}

    def _check(self, work: Work, log_id: str) -> None:
        subject, parts = self._subject()
        if subject is None:
            return None
        sent, refusals = {**self._sent, **parts}, []
        for mark in self.seen:
            try:
                return check_unchanged(
                    work,
                    log_id,
                    mark,
                    lambda action, facts: subject.concerns(action, facts, sent),
                    subject.what.format(**parts),
                )
            except StaleError as error:
                refusals.append(error)
        raise refusals[0]

    def fresh_page(self) -> str:
        """Return the address of the page that shows what this request would change, as it is now."""
        subject, parts = self._subject()
        return (f"/ships/{self.log_id}" if self.log_id else "") + (subject or _THE_SHIP).page.format(**parts)

    @contextmanager
    def holding(self, work: Work) -> Iterator[None]:
        """Raise `StaleError` unless the user saw the latest change, and announce the version after theirs."""
        if self.log_id is not None and self.seen:
            self._check(work, self.log_id)
        yield
        if self.log_id is not None:
            self.announce(mark_of(work, self.log_id, self.user_name))
