"""The responses that mfad's part of a project writes."""

import logging
from collections.abc import Callable
from typing import Literal

from django.conf import settings
from django.contrib.sessions.middleware import SessionMiddleware
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.shortcuts import resolve_url
from django.template import loader
from django.template.exceptions import TemplateDoesNotExist
from django.urls import get_script_prefix, reverse
from django.utils.html import format_html, format_html_join

from .. import MfadError
from ._flows import log, refuses_field

type Reason = Literal["inactive", "expired", "unfit", "unavailable"]

_REFUSALS: dict[Reason, tuple[int, str]] = {
    "inactive": (403, "This account is not active. Contact support."),
    "expired": (403, "That sign-in is no longer valid. Start again."),
    "unfit": (400, "That cannot be shown for you to confirm. Check what you entered."),
    "unavailable": (503, "Two-step verification is not available. Try again in a moment."),
}

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">{head}
<title>{title}</title>
<main><h1>{title}</h1>{body}</main>
</html>
"""


def home() -> str:
    return str(resolve_url(settings.LOGIN_REDIRECT_URL))


def login_page() -> str:
    return str(resolve_url(settings.LOGIN_URL))


def own_path(request: HttpRequest) -> str:
    """The request's path as browsers see it. Under ASGI, `request.path` lacks a prefix that a proxy has stripped."""
    return f"{get_script_prefix()}{request.get_full_path_info().lstrip('/')}"


def from_script(request: HttpRequest) -> bool:
    """Browsers send Sec-Fetch-Dest only over HTTPS or to loopback, and a service worker's form has none either."""
    accept = request.headers.get("Accept", "")
    scripted = request.headers.get("Sec-Fetch-Dest") == "empty" or "application/json" in accept
    return scripted and "text/html" not in accept


def to(target: str) -> HttpResponse:
    return _private(HttpResponseRedirect(target, status=303))


def away(request: HttpRequest, url: str, *, withheld: str | None = None) -> HttpResponse:
    """Lead to mfad. `withheld` names the error, if the request asked for something that has not been done.

    A script cannot follow a redirect to another site, and a browser holds one after a form to the app's form-action.
    """
    if from_script(request):
        reply = JsonResponse({"error": withheld, "url": url}, status=403) if withheld else JsonResponse({"url": url})
        return _private(reply)
    if "text/html" not in request.headers.get("Accept", ""):
        return to(url)
    refresh = format_html('<meta http-equiv="refresh" content="0; url={}">', url)
    return _page("Two-step verification", format_html('<p><a href="{}">Continue</a></p>', url), refresh)


def resend(action: str, form: list[tuple[str, str]]) -> HttpResponse:
    fields = format_html_join("", '<input type="hidden" name="{}" value="{}">', form)
    markup = '<form method="post" action="{}">{}<button>Continue</button></form><script src="{}"></script>'
    return _page("Confirmed", format_html(markup, action, fields, reverse("mfad:script")))


def reason_for(cause: Exception) -> Reason:
    if refuses_field(cause, "details"):
        return "unfit"
    match cause.code if isinstance(cause, MfadError) else None:
        case "ACCOUNT_INACTIVE":
            return "inactive"
        # The last two come when the user or the policy changed while the browser was away.
        case "INVALID_CREDENTIALS" | "MFA_REQUIRED" | "ENROLLMENT_REQUIRED":
            return "expired"
        case _:
            return "unavailable"


def attempt[T](request: HttpRequest, step: Callable[[], T]) -> T | HttpResponse:
    """Run a step, and refuse the request if anything goes wrong."""
    try:
        return step()
    except Exception as cause:  # noqa: BLE001 - whatever it is, the user has not passed
        reason = reason_for(cause)
        level = logging.ERROR if reason == "unavailable" else logging.WARNING
        log.log(level, "Two-step verification failed: %s", cause, exc_info=not isinstance(cause, MfadError))
        return _refuse(request, reason)


def _refuse(request: HttpRequest, reason: Reason) -> HttpResponse:
    status, message = _REFUSALS[reason]
    if reason == "unfit":  # A project is told of the same three reasons as in the other frameworks.
        reason = "unavailable"
    response: HttpResponse
    if from_script(request):
        response = _private(JsonResponse({"error": reason, "message": message}))
    else:
        try:
            context = {"reason": reason, "message": message}
            response = _private(HttpResponse(loader.render_to_string("mfad/refused.html", context, request)))
        except TemplateDoesNotExist:
            markup = '<p role="alert">{}</p><p><a href="{}">Go back</a></p>'
            response = _page("That did not work", format_html(markup, message, login_page()))
    if status >= 500:
        # Django saves no session with a 503, and a login has already deleted the one that the browser has.
        SessionMiddleware(lambda _: response).process_response(request, response)
    response.status_code = status
    return response


def _page(title: str, body: str, head: str = "") -> HttpResponse:
    """It has a policy of its own, as the project's may want a nonce on every script."""
    policy = "default-src 'self'; base-uri 'none'; frame-ancestors 'self'"
    text = format_html(_PAGE, title=title, body=body, head=head)
    return _private(HttpResponse(text, headers={"Content-Security-Policy": policy}))


def _private(response: HttpResponse) -> HttpResponse:
    """The return URL holds a result, which no cache or later page may learn."""
    response["Cache-Control"] = "no-store"
    response["Referrer-Policy"] = "strict-origin"
    return response
