from django.contrib import admin
from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path

from . import views

urlpatterns = [
    path("", views.home, name="home"),
    path("signin", LoginView.as_view(), name="login"),
    path("signout", LogoutView.as_view(), name="logout"),
    path("payout", views.payout, name="payout"),
    path("admin/", admin.site.urls),
    path("mfa/", include("mfad.django.urls")),
]
