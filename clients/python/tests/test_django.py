import itertools

import project
import pytest
from django.conf import settings
from django.contrib import auth
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.contrib.sessions.models import Session
from django.core import checks
from django.core.exceptions import ImproperlyConfigured
from django.http import HttpRequest
from django.test import Client, modify_settings, override_settings
from django.utils.http import urlsafe_base64_encode

from mfad.django.testing import dev, pass_at_mfad, sign_in

numbers = itertools.count()


def new_user():
    user = User.objects.create_superuser(f"user{next(numbers)}", "user@example.com", "password")
    dev().give_authenticator(user.pk)
    return user


@pytest.fixture
def user():
    Session.objects.all().delete()
    project.done.clear()
    return new_user()


@pytest.fixture
def client():
    return Client(raise_request_exception=False)


def whoami(client):
    return client.get("/whoami").text


def password(client, user, path="/login"):
    return client.post(path, {"username": user.username, "password": "password"})


def reset(client, user):
    link = f"/reset/{urlsafe_base64_encode(str(user.pk).encode())}/{default_token_generator.make_token(user)}"
    return client.post(client.get(link)["Location"], {"new_password1": "another", "new_password2": "another"})


def forced(client, user):
    client.force_login(user)
    return client.get("/act?page=2")


@pytest.mark.parametrize(
    ("log_in", "landing"),
    [
        (password, "/whoami"),
        (lambda client, user: password(client, user, "/admin/login/?next=/admin/"), "/admin/"),
        (reset, "/whoami?reset=1"),
        (lambda client, user: client.get(f"/other/{user.pk}"), "/whoami"),
        (lambda client, user: client.get(f"/async/{user.pk}"), "/whoami"),
        (forced, "/act?page=2"),
    ],
)
def test_no_login_counts_until_mfad_says_so(client, user, log_in, landing):
    response = log_in(client, user)
    assert "private" not in response.text + str(response.cookies)
    assert whoami(client) == "nobody"
    assert client.get("/admin/").status_code == 302
    assert project.done == []
    for stored in Session.objects.all():
        assert stored.get_decoded().keys().isdisjoint({auth.SESSION_KEY, "role"})

    halfway = client.cookies["sessionid"].value
    assert pass_at_mfad(client, response)["Location"] == landing
    assert whoami(client) == f"{user} by totp"
    assert client.get("/admin/").status_code == 200
    client.cookies["sessionid"] = halfway
    assert whoami(client) == "nobody"


def test_login_by_a_middleware_reaches_no_view(user):
    own = [*settings.MIDDLEWARE, "django.contrib.auth.middleware.RemoteUserMiddleware"]
    with override_settings(MIDDLEWARE=own, AUTHENTICATION_BACKENDS=["django.contrib.auth.backends.RemoteUserBackend"]):
        client = Client(REMOTE_USER=user.username)
        response = client.post("/act")
        assert project.done == []
        pass_at_mfad(client, response)
        assert whoami(client) == f"{user} by totp"


def test_view_that_fails_after_its_login_leaves_none(client, user):
    assert client.get(f"/other/{user.pk}?crash").status_code == 500
    assert not any(auth.SESSION_KEY in stored.get_decoded() for stored in Session.objects.all())


def test_user_who_is_logged_in_is_asked_at_their_next_login(client, user):
    sign_in(client, user)
    response = password(client, user)
    assert whoami(client) == "nobody"
    pass_at_mfad(client, response)
    assert whoami(client) == f"{user} by totp"


@pytest.mark.parametrize("change", [{"password": "changed"}, {"is_active": False}])
def test_login_does_not_outlive_its_password_or_account(client, user, change):
    response = password(client, user)
    User.objects.filter(pk=user.pk).update(**change)
    assert pass_at_mfad(client, response).status_code == 403
    assert whoami(client) == "nobody"


def test_basket_survives_a_login_and_an_outage_but_not_a_change_of_user(client, user):
    client.get("/whoami?basket=1")
    with override_settings(MFAD_KEY="wrong"):
        assert password(Client(), user).status_code == 503
        failing = Client()
        failing.cookies = client.cookies
        assert password(failing, user).status_code == 503
    other = new_user()
    first, second = client.get(f"/other/{user.pk}"), password(client, other)
    pass_at_mfad(client, first)
    assert (client.session["basket"], client.session["role"]) == ("1", f"of {user.pk}")
    pass_at_mfad(client, second)
    assert whoami(client) == f"{other} by totp"
    assert client.session.keys().isdisjoint({"basket", "role"})


def test_what_a_login_changes_in_place_is_held_back_too(client, user):
    session = client.session
    session["seen"] = ["by a visitor"]
    session.save()
    response = client.get(f"/other/{user.pk}")
    assert client.session["seen"] == ["by a visitor"]
    pass_at_mfad(client, response)
    assert client.session["seen"] == ["by a visitor", "by a user"]


@modify_settings(MIDDLEWARE={"append": "project.token_middleware"})
def test_one_users_factor_confirms_nothing_for_another(user):
    client = Client()
    sign_in(client, user)
    pass_at_mfad(client, client.post("/form"))
    assert client.post("/form", headers={"Token": str(new_user().pk)})["Location"] == "/login?next=/form"
    assert project.done == []


@override_settings(SECURE_SSL_REDIRECT=True)
@modify_settings(MIDDLEWARE={"prepend": "django.middleware.security.SecurityMiddleware"})
def test_confirmed_page_is_not_cached_and_the_helper_speaks_https(user):
    client = Client()
    sign_in(client, user)
    pass_at_mfad(client, client.get("/page", secure=True))
    assert "no-store" in client.get("/page", secure=True)["Cache-Control"]
    assert project.done == [user.username]


def test_form_with_a_password_is_not_kept(client, user):
    sign_in(client, user)
    asked = client.post("/form", "new_password1=private", "application/x-www-form-urlencoded")
    assert "private" not in str(dict(client.session))
    assert pass_at_mfad(client, asked)["Location"] == "/whoami"


def test_page_for_a_visitor_with_no_session_can_be_cached(client):
    assert "Vary" not in client.get("/missing")


@modify_settings(MIDDLEWARE={"append": "django.contrib.auth.middleware.LoginRequiredMiddleware"})
def test_way_back_needs_no_login(user):
    client = Client()
    pass_at_mfad(client, password(client, user))
    assert whoami(client) == f"{user} by totp"


def test_step_up_guards_an_async_view_and_only_the_methods_named(client, user):
    assert client.get("/key/a")["Location"] == "/login?next=/key/a"
    sign_in(client, user)
    assert pass_at_mfad(client, client.get("/key/a"))["Location"] == "/key/a"
    assert [client.get(f"/key/{name}").status_code for name in "baa"] == [303, 200, 303]
    statuses = [
        send(path).status_code for path in ("/form", "/page") for send in (client.get, client.head, client.post)
    ]
    assert statuses == [200, 200, 303, 303, 303, 200]


@pytest.mark.parametrize(
    ("headers", "landing"),
    [
        ({}, None),
        ({"Sec-Fetch-Site": "same-site", "Referer": "http://testserver.example.com/"}, "/whoami"),
        ({"Sec-Fetch-Site": "same-site", "Referer": "http://testserver/form"}, "http://testserver/form"),
    ],
)
def test_only_the_sites_own_form_is_posted_again(client, user, headers, landing):
    sign_in(client, user)
    asked = client.post("/form", "a=1&a=%22", "application/x-www-form-urlencoded", headers=headers)
    back = pass_at_mfad(client, asked)
    assert back.get("Location") == landing
    assert ('name="a" value="1"><input type="hidden" name="a" value="&quot;"' in back.text) == (landing is None)


@pytest.mark.parametrize(
    ("account", "status"),
    [
        ({"name": "a:\t\ud83d" + "é" * 200, "groups": [1], "require_mfa": True, "locale": "de"}, 303),
        ({"id": None}, 503),
        ({"groups": "acme"}, 503),
        ({"group": ["acme"]}, 503),
    ],
)
def test_odd_name_keeps_nobody_out_and_a_slip_lets_nobody_in(client, user, monkeypatch, account, status):
    monkeypatch.setattr(HttpRequest, "odd", account, raising=False)
    with override_settings(MFAD_ACCOUNT="project.odd_account"):
        assert password(client, user).status_code == status
    assert whoami(client) == "nobody"


def test_project_can_draw_its_own_refusal_and_the_log_names_a_secure_cookie(client, caplog):
    loaders = [("django.template.loaders.locmem.Loader", {"mfad/refused.html": "Sorry: {{ reason }}"})]
    templates = [{"BACKEND": "django.template.backends.django.DjangoTemplates", "OPTIONS": {"loaders": loaders}}]
    with override_settings(TEMPLATES=templates, SESSION_COOKIE_SECURE=True):
        response = client.get("/mfa/return?mfa_flow=f&mfa_result=r")
    assert (response.status_code, response.text) == (403, "Sorry: expired")
    assert "SECURE_PROXY_SSL_HEADER" in caplog.text


@pytest.mark.parametrize(
    ("slip", "found"),
    [
        ({}, []),
        ({"MIDDLEWARE": settings.MIDDLEWARE[:2]}, ["E001"]),
        ({"MIDDLEWARE": settings.MIDDLEWARE[::-1]}, ["E002"]),
        ({"MIDDLEWARE": [settings.MIDDLEWARE[i] for i in (0, 1, 3, 2)]}, ["E002"]),
        ({"SESSION_ENGINE": "django.contrib.sessions.backends.signed_cookies"}, ["W003"]),
        ({"ROOT_URLCONF": "django.contrib.auth.urls"}, ["E003"]),
        ({"SESSION_COOKIE_SAMESITE": "Strict"}, ["E004"]),
        ({"MFAD_ACCOUNT": "project.missing"}, ["E005"]),
        ({"MFAD_URL": "mfa.example.com"}, ["W001"]),
        ({"MFAD_KEY": ""}, ["W001"]),
    ],
)
def test_check_names_wrong_wiring(slip, found):
    with override_settings(**slip):
        assert [message.id for message in checks.run_checks(tags=["security"])] == [f"mfad.{id}" for id in found]


def test_check_names_a_password_that_needs_no_session_and_the_key_for_development(monkeypatch):
    monkeypatch.setattr(settings, "INSTALLED_APPS", [*settings.INSTALLED_APPS, "rest_framework"])
    found = checks.run_checks(tags=["security"], include_deployment_checks=True)
    assert sorted(message.id for message in found if message.id.startswith("mfad")) == ["mfad.E006", "mfad.W002"]


def test_wrong_wiring_lets_nobody_in_where_no_check_runs(user):
    for middleware in (settings.MIDDLEWARE[:2], settings.MIDDLEWARE[::-1]):
        with override_settings(MIDDLEWARE=middleware), pytest.raises(ImproperlyConfigured):
            password(Client(), user)
    assert not any(auth.SESSION_KEY in stored.get_decoded() for stored in Session.objects.all())
