"""What is kept of a browser, in its session."""

from collections.abc import Callable
from typing import Any, NamedTuple, NotRequired, TypedDict

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.backends.base import SessionBase
from django.http import HttpRequest

KEY = "_mfad"

MAX_TRIPS = 8
"""How many tabs of a browser can be at mfad at once."""


class Who(TypedDict):
    """What the app has said of a user, by the names that a flow's request has for it."""

    user: str
    account_name: NotRequired[str]
    locale: NotRequired[str]
    require_mfa: NotRequired[bool]


class Trip(TypedDict):
    """One tab's visit to mfad, for a login or a step-up. It lets nobody in."""

    flow_id: str
    who: Who
    return_to: str
    held: NotRequired[dict[str, Any]]
    """All that the login put in the session."""
    confirms: NotRequired[str]
    """Stands for the action and details of a step-up."""
    form: NotRequired[list[tuple[str, str]]]
    """What the user had posted to `return_to`."""
    result: NotRequired[str]
    """A step-up's result, until the guarded request redeems it."""


class Mark(TypedDict):
    """Says that the login of the user with this primary key has passed."""

    pk: str
    who: Who
    user_id: str
    method: str


class Passed(NamedTuple):
    """How the session's login passed. It is `request.mfad`. Whether that login still counts is for `request.user`."""

    user_id: str
    """How mfad's events and proofs name the user. It is empty for one whom mfad does not know."""
    method: str
    """Such as "totp" or "passkey". With "none" and "device" the user showed no factor this time."""


class Request(HttpRequest):
    """A request as the middleware has left it. This class is only for annotations."""

    method: str
    get_host: Callable[[], str]
    is_secure: Callable[[], bool]
    session: SessionBase
    user: Any
    auser: Any
    mfad: Passed | None
    mfad_found: dict[str, Any]
    """What was in the session when the request came."""


class State(NamedTuple):
    mark: Mark | None
    trips: list[Trip]
    """The newest is first."""

    def without(self, trip: Trip | None) -> list[Trip]:
        return [other for other in self.trips if other is not trip]


def load(session: SessionBase) -> State:
    """The mark counts only beside the login that earned it."""
    kept = session.get(KEY, {})
    mark = kept.get("mark")
    return State(mark if mark and mark["pk"] == session.get(SESSION_KEY) else None, kept.get("trips", []))


def save(session: SessionBase, mark: Mark | None, trips: list[Trip]) -> None:
    session[KEY] = {"mark": mark, "trips": trips[:MAX_TRIPS]}


def mark_of_user(request: Request) -> Mark | None:
    """Return the mark only if it is that of `request.user`, whom a token or a middleware may have chosen."""
    mark, user = load(request.session).mark, request.user
    return mark if mark and user.is_authenticated and mark["pk"] == user._meta.pk.value_to_string(user) else None


def has_unpassed_login(session: SessionBase) -> bool:
    # Reading a session that nobody has would keep the page out of caches.
    return not session.is_empty() and SESSION_KEY in session and load(session).mark is None
