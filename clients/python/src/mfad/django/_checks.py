"""System checks, which name wrong wiring before a user meets it."""

import os

from django.conf import settings
from django.core.checks import CheckMessage, Error
from django.core.checks import Warning as Caution
from django.urls import NoReverseMatch, reverse
from django.utils.module_loading import import_string

from .._client import read_url

MIDDLEWARE = "mfad.django.MfaMiddleware"
_AUTHENTICATION = "django.contrib.auth.middleware.AuthenticationMiddleware"


def position(path: str) -> int | None:
    """Return where MIDDLEWARE has a class, or one derived from it."""
    wanted = import_string(path)
    for index, entry in enumerate(settings.MIDDLEWARE):
        found = import_string(entry)
        if isinstance(found, type) and issubclass(found, wanted):
            return index
    return None


def check_order() -> list[CheckMessage]:
    own = position(MIDDLEWARE)
    if own is None:
        return [Error(f"{MIDDLEWARE} is not in MIDDLEWARE, so no login can count.", id="mfad.E001")]
    # A middleware between the two could make a login and answer for it, and this one would never hear of that.
    if position(_AUTHENTICATION) != own - 1:
        return [Error(f"{MIDDLEWARE} must come directly after {_AUTHENTICATION} in MIDDLEWARE.", id="mfad.E002")]
    return []


def _setting(name: str) -> str:
    given = getattr(settings, name, None)
    return os.environ.get(name, "") if given is None else str(given)


def check_wiring(**_: object) -> list[CheckMessage]:
    found = check_order()
    try:
        reverse("mfad:return")
    except NoReverseMatch:
        hint = 'Add path("mfa/", include("mfad.django.urls")) to urlpatterns.'
        found.append(Error("No URL takes a browser back from mfad.", hint, id="mfad.E003"))
    if str(settings.SESSION_COOKIE_SAMESITE).lower() == "strict":
        message = "With SESSION_COOKIE_SAMESITE at Strict, a browser comes back from mfad without its session."
        found.append(Error(message, 'Set it to "Lax".', id="mfad.E004"))
    try:
        if path := getattr(settings, "MFAD_ACCOUNT", None):
            import_string(path)
    except (ImportError, AttributeError) as error:
        found.append(Error(f"MFAD_ACCOUNT is not the dotted path of a function: {error}", id="mfad.E005"))
    if settings.SESSION_ENGINE.endswith(".signed_cookies"):
        message = "A browser can read a signed cookie, and so whatever a login view has put in the session before mfad."
        found.append(Caution(message, "Keep sessions in the database or a cache.", id="mfad.W003"))
    return found + _check_server() + _check_side_doors()


def _check_server() -> list[CheckMessage]:
    """This only warns, as a build runs collectstatic with no secrets."""
    try:
        read_url(_setting("MFAD_URL"))
    except ValueError:
        pass
    else:
        if _setting("MFAD_KEY").strip():
            return []
    hint = "Set both, as settings or in the environment. `mfad dev` prints them for development."
    return [
        Caution("MFAD_URL or MFAD_KEY is missing or malformed, so every login will be refused.", hint, id="mfad.W001")
    ]


def _check_side_doors() -> list[CheckMessage]:
    """These take a password without ever logging its user in to a session."""
    doors = [app for app in ("rest_framework.authtoken", "knox") if app in settings.INSTALLED_APPS]
    if "rest_framework" in settings.INSTALLED_APPS:
        # Basic is on unless the project says otherwise.
        classes = getattr(settings, "REST_FRAMEWORK", {}).get("DEFAULT_AUTHENTICATION_CLASSES", ["BasicAuthentication"])
        doors += [str(name) for name in classes if "BasicAuthentication" in str(name) or "simplejwt" in str(name)]
    hint = "Turn it off, or hand out tokens only to a user who is logged in, and then silence this check."
    return [
        Caution(f"{door} can take a password with no session, and so without mfad.", hint, id="mfad.W002")
        for door in doors
    ]


def check_deployment(**_: object) -> list[CheckMessage]:
    if _setting("MFAD_KEY").strip() != "dev":
        return []
    return [Error("MFAD_KEY is that of `mfad dev`, which lets anybody in.", id="mfad.E006")]
