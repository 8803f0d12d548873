"""Include these, as in `path("mfa/", include("mfad.django.urls"))`. Link to `mfad:settings`."""

from django.urls import path

from . import _views

app_name = "mfad"
urlpatterns = [
    path("return", _views.finish, name="return"),
    path("settings", _views.manage, name="settings"),
    path("resend.js", _views.script, name="script"),
]
