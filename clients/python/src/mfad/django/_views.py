from collections.abc import Callable
from functools import wraps

from django.conf import settings
from django.http import HttpResponse, HttpResponseNotAllowed
from django.shortcuts import resolve_url

from .. import MfadError
from . import _flows, _login, _respond, _state
from ._state import Request

type View = Callable[[Request], HttpResponse]


def _own_page(*methods: str) -> Callable[[View], View]:
    def decorate(step: View) -> View:
        @wraps(step)
        def view(request: Request) -> HttpResponse:
            if request.method not in methods:
                return HttpResponseNotAllowed(methods)
            return _respond.attempt(request, lambda: step(request))

        view.__dict__["login_required"] = False  # for LoginRequiredMiddleware
        return view

    return decorate


@_own_page("GET")
def finish(request: Request) -> HttpResponse:
    """Take the browser back from mfad. Any site can link here, so a flow that it did not begin changes nothing."""
    state = _state.load(request.session)
    trip = next((trip for trip in state.trips if trip["flow_id"] == request.GET.get("mfa_flow")), None)
    result, from_settings = request.GET.get("mfa_result"), _flows.FROM_SETTINGS in request.GET
    if trip is None:
        if state.mark:
            after = getattr(settings, "MFAD_AFTER_SETTINGS", None) if from_settings else None
            return _respond.to(resolve_url(after) if after else _respond.home())
        if not result or from_settings:
            return _respond.to(_respond.login_page())
        raise MfadError(
            "INVALID_CREDENTIALS", "This browser did not begin that flow." + ("" if state.trips else _hint(request))
        )
    if not result:
        _state.save(request.session, state.mark, state.without(trip))
        return _respond.to(_respond.login_page() if "held" in trip else _respond.home())
    if "held" in trip:
        return _login.admit(request, trip, result)
    # Only the guarded request knows what it is about to do, so that redeems the result.
    trip["result"] = result
    _state.save(request.session, state.mark, state.trips)
    return _respond.resend(trip["return_to"], trip["form"]) if "form" in trip else _respond.to(trip["return_to"])


def _hint(request: Request) -> str:
    cause = "check that SESSION_COOKIE_SAMESITE is Lax, and that every server has the same sessions"
    if settings.SESSION_COOKIE_SECURE and not request.is_secure():
        cause = (
            "it is Secure, and Django takes this request for plain HTTP. Behind a proxy, set SECURE_PROXY_SSL_HEADER"
        )
    return f" If every login ends so, the session's cookie is not coming back: {cause}."


@_own_page("GET", "POST")
def manage(request: Request) -> HttpResponse:
    mark = _state.mark_of_user(request)
    if mark is None:
        return _respond.to(_respond.login_page())
    return _respond.away(request, _flows.create(request, "manage", mark["who"])["url"])


@_own_page("GET")
def script(request: Request) -> HttpResponse:
    # A field named submit would hide the form's own method.
    return HttpResponse("HTMLFormElement.prototype.submit.call(document.forms[0]);\n", content_type="text/javascript")
