"""A project with every way of logging in that the tests could think of."""

from django.contrib import admin, auth
from django.contrib.auth import views
from django.contrib.auth.models import User
from django.http import HttpResponse, JsonResponse
from django.urls import include, path

from mfad.django import step_up

done = []


def whoami(request):
    request.session.update(request.GET.dict())
    return HttpResponse(f"{request.user} by {request.mfad.method}" if request.user.is_authenticated else "nobody")


def act(request):
    done.append(str(request.user))
    return HttpResponse("done")


def other_package(request, pk):
    auth.login(request, User.objects.get(pk=pk))
    request.session["role"] = f"of {pk}"
    request.session.get("seen", []).append("by a user")
    request.session.save()
    if "crash" in request.GET:
        raise RuntimeError
    response = JsonResponse({"token": "private"})
    response.set_cookie("jwt", "private")
    return response


async def async_login(request, pk):
    await auth.alogin(request, await User.objects.aget(pk=pk))
    return HttpResponse("private")


@step_up("keys.show", lambda request, name: {"Key": name})
async def key(request, name):
    return HttpResponse(f"key {name}")


def token_middleware(get_response):
    def middleware(request):
        if "Token" in request.headers:
            request.user = User.objects.get(pk=request.headers["Token"])
        return get_response(request)

    return middleware


def odd_account(request, user):
    return request.odd


urlpatterns = [
    path("whoami", whoami),
    path("act", act),
    path("login", views.LoginView.as_view()),
    path("logout", views.LogoutView.as_view(next_page="/whoami")),
    path(
        "reset/<uidb64>/<token>",
        views.PasswordResetConfirmView.as_view(post_reset_login=True, success_url="/whoami?reset=1"),
    ),
    path("other/<pk>", other_package),
    path("async/<pk>", async_login),
    path("key/<name>", key),
    path("form", step_up("form.send", methods=["post"])(act)),
    path("page", step_up("page.show", methods=["GET"])(act)),
    path("admin/", admin.site.urls),
    path("mfa/", include("mfad.django.urls")),
]
