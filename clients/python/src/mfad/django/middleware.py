from copy import deepcopy
from typing import Any
from urllib.parse import urljoin

from django.apps import apps
from django.contrib import auth
from django.core.exceptions import ImproperlyConfigured
from django.http import HttpResponse
from django.urls import is_valid_path
from django.utils.deprecation import MiddlewareMixin

from . import _checks, _login, _respond, _state
from ._state import Request


class MfaMiddleware(MiddlewareMixin):
    """Sends every login to mfad, whichever view or middleware made it. It runs under WSGI and ASGI."""

    def __init__(self, get_response: Any) -> None:
        if not apps.is_installed("mfad.django"):
            raise ImproperlyConfigured('Add "mfad.django" to INSTALLED_APPS.')
        if errors := _checks.check_order():
            raise ImproperlyConfigured(errors[0].msg)
        super().__init__(get_response)  # type: ignore[no-untyped-call]

    def process_request(self, request: Request) -> HttpResponse | None:
        session = request.session
        request.mfad_found = {} if session.is_empty() else deepcopy(dict(session.items()))
        mark = _state.load(session).mark if request.mfad_found else None
        request.mfad = _state.Passed(mark["user_id"], mark["method"]) if mark else None
        return self.process_view(request)

    def process_view(self, request: Request, *_: object) -> HttpResponse | None:
        """Stop a login that was there already, or that a middleware has made, before any view sees it."""
        if not _state.has_unpassed_login(request.session):
            return None
        user = auth.get_user(request)
        held = _login.hold_back(request)
        match = is_valid_path(request.path_info, getattr(request, "urlconf", None))
        if not user.is_authenticated or (match and "mfad" in match.app_names):
            return None
        again = request.method == "GET" and not _respond.from_script(request)
        return_to = _respond.own_path(request) if again else _respond.home()
        return _respond.attempt(request, lambda: _login.begin(request, user, held, return_to, withheld=True))

    def process_response(self, request: Request, response: HttpResponse) -> HttpResponse:
        """Drop the response of a view that logged somebody in, and keep only where it would have led."""
        if not _state.has_unpassed_login(request.session):
            return response
        user = auth.get_user(request)
        held = _login.hold_back(request)
        if response.status_code >= 500:
            return response
        if not user.is_authenticated:
            return _respond.to(_respond.login_page())
        location = response.get("Location") if 300 <= response.status_code < 400 else None
        return_to = urljoin(_respond.own_path(request), location) if location else _respond.home()
        return _respond.attempt(request, lambda: _login.begin(request, user, held, return_to, withheld=False))
