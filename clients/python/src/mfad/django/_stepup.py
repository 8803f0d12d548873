import hashlib
import json
import re
from collections.abc import Callable, Collection, Mapping
from functools import wraps
from inspect import iscoroutinefunction
from typing import Any, cast

from asgiref.sync import sync_to_async
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.utils.cache import add_never_cache_headers
from django.utils.http import url_has_allowed_host_and_scheme

from .. import MfadError, schemas
from . import _flows, _respond, _state
from ._state import Mark, Request, Trip

_MAX_FORM_LENGTH = 16 << 10
"""The most characters of a form that wait in a session."""

_SECRET_FIELD = re.compile("passw|passphrase|pwd|secret|cvc|cvv", re.IGNORECASE)
"""A form with such a field is not kept, as sessions are not encrypted."""


def step_up[View: Callable[..., Any]](
    action: str,
    details: Callable[..., Mapping[str, object]] | None = None,
    *,
    methods: Collection[str] | None = None,
) -> Callable[[View], View]:
    """Run a view once the user has confirmed this action with these details, and until then send them to do so.

    One confirmation is good for one request. `details` takes the view's arguments, and gives the values to show
    by their labels. With `methods`, such as `["POST"]`, a request of any other method is not guarded at all.
    """
    if isinstance(methods, str):
        raise TypeError('mfad: methods is a list, such as ["POST"]')
    guarded = None if methods is None else {method.upper() for method in methods}

    def guard(request: Request, *args: object, **kwargs: object) -> HttpResponse | None:
        # Django answers HEAD by running a view's GET.
        if guarded is not None and guarded.isdisjoint({request.method, request.method.replace("HEAD", "GET")}):
            return None
        mark = _state.mark_of_user(request)
        if mark is None:
            from django.contrib.auth.views import redirect_to_login  # It imports models.

            return cast(HttpResponse, redirect_to_login(_respond.own_path(request)))
        shown = details(request, *args, **kwargs) if details else {}
        lines: list[schemas.Detail] = [{"label": str(label), "value": str(value)} for label, value in shown.items()]
        return _respond.attempt(request, lambda: _confirm(request, mark, action, lines))

    def decorate(view: View) -> View:
        def guarded_view(request: Request, *args: object, **kwargs: object) -> object:
            withheld = guard(request, *args, **kwargs)
            return _uncached(view(request, *args, **kwargs)) if withheld is None else withheld

        async def guarded_async_view(request: Request, *args: object, **kwargs: object) -> object:
            withheld = await sync_to_async(guard)(request, *args, **kwargs)
            return _uncached(await view(request, *args, **kwargs)) if withheld is None else withheld

        return cast(View, wraps(view)(guarded_async_view if iscoroutinefunction(view) else guarded_view))

    return decorate


def _uncached(response: object) -> object:
    """A cache would serve a confirmed page again, and ask nobody."""
    if isinstance(response, HttpResponseBase):
        add_never_cache_headers(response)
    return response


def _confirm(request: Request, mark: Mark, action: str, details: list[schemas.Detail]) -> HttpResponse | None:
    """Return None if the user has confirmed, and else the way to mfad."""
    state, who = _state.load(request.session), mark["who"]
    confirms = hashlib.sha256(json.dumps([action, details]).encode()).hexdigest()
    back = next((trip for trip in state.trips if trip.get("confirms") == confirms and "result" in trip), None)
    if back is not None:
        try:
            kind = _flows.client().redeem_flow(
                user=who["user"], flow_id=back["flow_id"], result=back["result"], action=action, details=details
            )["kind"]
        except MfadError as error:
            if _respond.reason_for(error) != "expired":  # A stale or spent result is as good as none.
                raise
        else:
            if kind == "stepup":
                _state.save(request.session, mark, state.without(back))
                return None
    flow = _flows.create(request, "stepup", who, action=action, details=details)
    trip: Trip = {"flow_id": flow["flow_id"], "who": who, "confirms": confirms, "return_to": _respond.own_path(request)}
    if (form := _form(request)) is not None:
        trip["form"] = form
    elif request.method != "GET" or _respond.from_script(request):
        referrer = request.headers.get("Referer", "")
        ours = url_has_allowed_host_and_scheme(referrer, request.get_host(), request.is_secure())
        trip["return_to"] = referrer if ours else _respond.home()
    _state.save(request.session, mark, [trip, *state.without(back)])
    return _respond.away(request, flow["url"], withheld="STEP_UP_REQUIRED")


def _form(request: Request) -> list[tuple[str, str]] | None:
    """Return a form that can be posted again. One from a sibling site must not come to look like the app's own."""
    plain = request.method == "POST" and request.content_type == "application/x-www-form-urlencoded"
    if (
        not plain
        or _respond.from_script(request)
        or request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin"
    ):
        return None
    if any(map(_SECRET_FIELD.search, request.POST)):
        return None
    fields = [(name, value) for name, values in request.POST.lists() for value in values]
    return fields if sum(len(name) + len(value) for name, value in fields) <= _MAX_FORM_LENGTH else None
