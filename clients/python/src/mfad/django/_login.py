"""Holds a login back until mfad has said that it passed.

Whatever logs a user in writes them into the session. That is taken out again before the session is
saved, and waits in a trip, so that no code which reads sessions can mistake it for a login.
"""

from typing import Any

from django.contrib import auth
from django.core.exceptions import ImproperlyConfigured
from django.http import HttpResponse
from django.middleware.csrf import rotate_token

from .. import MfadError
from . import _checks, _flows, _respond, _state
from ._state import Mark, Request, Trip


def note_login(request: Request | None, **_: object) -> None:
    """Every login is asked about, even that of a user who is logged in already."""
    session = getattr(request, "session", None)
    if session is None:
        return
    # A server that is not started by manage.py runs no checks.
    if _checks.position(_checks.MIDDLEWARE) is None:
        session.flush()
        raise ImproperlyConfigured(f"{_checks.MIDDLEWARE} is not in MIDDLEWARE, so no login can count.")
    if _state.KEY in session:
        _state.save(session, None, _state.load(session).trips)


def note_logout(request: Request | None, **_: object) -> None:
    if (session := getattr(request, "session", None)) is not None:
        mark, trips = _state.load(session)
        _flows.end([trip["who"] for trip in trips] + ([mark["who"]] if mark else []))


def hold_back(request: Request) -> dict[str, Any]:
    """Take a login out of the session, and return all that came with it.

    What an anonymous visitor had there, such as a basket, stays, and so do the logins of their other tabs.
    """
    from django.contrib.auth.models import AnonymousUser  # Models cannot be imported before the apps are loaded.

    async def anonymous() -> AnonymousUser:
        return AnonymousUser()

    session, before = request.session, request.mfad_found
    earlier = before.get(_state.KEY, {})
    visitors = {} if auth.SESSION_KEY in before else before
    changed = [key for key, value in session.items() if key not in visitors or visitors[key] != value]
    held = {key: session.pop(key) for key in changed}
    held.pop(_state.KEY, None)
    session.update({key: visitors[key] for key in changed if key in visitors})
    _state.save(session, None, [trip for trip in earlier.get("trips", []) if "held" in trip])
    session.cycle_key()
    request.user, request.auser, request.mfad = AnonymousUser(), anonymous, None
    if earlier.get("mark"):
        _flows.end([earlier["mark"]["who"]])
    return held


def begin(request: Request, user: Any, held: dict[str, Any], return_to: str, *, withheld: bool) -> HttpResponse:
    who, extras = _flows.describe(request, user)
    flow = _flows.create(request, "signin", who, **extras)
    trip: Trip = {"flow_id": flow["flow_id"], "who": who, "return_to": return_to, "held": held}
    _state.save(request.session, None, [trip, *_state.load(request.session).trips])
    return _respond.away(request, flow["url"], withheld="MFA_REQUIRED" if withheld else None)


def admit(request: Request, trip: Trip, result: str) -> HttpResponse:
    """The user comes from the trip, never from the URL. A failure to redeem leaves the session alone."""
    session, who = request.session, trip["who"]
    passed = _flows.client().redeem_flow(user=who["user"], flow_id=trip["flow_id"], result=result)
    if passed["kind"] != "signin" or (who.get("require_mfa") and passed["method"] == "none"):
        raise MfadError("UNAVAILABLE", "The reply is not for the login that was begun.")

    before, trips = _state.load(session)
    trips = [other for other in trips if other["flow_id"] != trip["flow_id"]]
    mark: Mark = {
        "pk": trip["held"][auth.SESSION_KEY],
        "who": who,
        "user_id": passed["user_id"],
        "method": passed["method"],
    }
    if before and before["pk"] != mark["pk"]:
        session.flush()
        trips = [other for other in trips if "held" in other]
        _flows.end([before["who"]])
    session.cycle_key()
    session.update(trip["held"])
    _state.save(session, mark, trips)
    # Their password may have been changed while they were away, or their account closed.
    request.user = auth.get_user(request)
    if not request.user.is_authenticated:
        session.flush()
        raise MfadError("INVALID_CREDENTIALS", "Django no longer accepts the login that was begun.")
    rotate_token(request)
    return _respond.to(trip["return_to"])
