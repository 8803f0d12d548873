from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from mfad.django import Account, step_up


def account(request: HttpRequest, user: User) -> Account:
    return {"groups": [group.name for group in user.groups.all()]}


@never_cache
def home(request: HttpRequest) -> HttpResponse:
    return render(request, "home.html")


@require_POST
@step_up("payout.send", lambda request: {"Amount": request.POST.get("amount", "")})
def payout(request: HttpRequest) -> HttpResponse:
    return render(request, "home.html", {"paid": request.POST.get("amount")})
