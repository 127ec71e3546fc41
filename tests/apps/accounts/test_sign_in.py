import pytest
from django.urls import NoReverseMatch, reverse

from apps.accounts import queries, services
from apps.accounts.models import User
from apps.audit.models import Event
from tests.support.world import PASSWORD

FIRST = {"username": "root", "password": PASSWORD, "repeat": PASSWORD}


def sign_in(client, name, password=PASSWORD):
    return client.post("/accounts/login/", {"login": name, "password": password})


def test_signing_in_is_audited_and_leads_home(world, client):
    assert sign_in(client, "Analyst").url == "/"
    assert Event.objects.filter(action="account.signed_in", actor="analyst").count() == 1


def test_the_first_sign_in_after_an_upgrade_of_the_hash_holds(world, client, settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.ScryptPasswordHasher", *settings.PASSWORD_HASHERS]
    sign_in(client, "analyst")
    assert User.objects.get(username="analyst").password.startswith("scrypt$")
    assert client.get("/accounts/sign-in/").status_code == 200


def test_repeated_wrong_passwords_lock_out_even_the_right_one(world, client):
    for _ in range(6):
        sign_in(client, "analyst", "wrong")
    assert b"Too many" in sign_in(client, "analyst").content
    assert client.get("/").status_code == 302


def test_disabling_an_account_ends_its_sessions_and_tokens_at_once(world):
    pages, api = world.pages(world.analyst), world.api(world.analyst)
    services.update_user(actor=world.admin, user=world.analyst, is_active=False)
    assert pages.get("/").status_code == 302
    assert api.get("/api/v1/studies/").status_code == 401


def test_a_new_password_ends_the_other_sessions(world):
    other = world.pages(world.analyst)
    services.update_user(actor=world.admin, user=world.analyst, password="a different long one")
    assert other.get("/").status_code == 302


@pytest.mark.django_db
@pytest.mark.parametrize("code", ["", "guess"])
def test_a_stranger_cannot_become_the_first_administrator(client, code):
    assert client.post("/setup/", {**FIRST, "code": code}).status_code in (400, 403)
    assert queries.setup_code().encode() not in client.get("/setup/").content
    assert not User.objects.exists()


@pytest.mark.django_db
def test_the_set_up_code_works_once(client):
    assert client.post("/setup/", {**FIRST, "code": queries.setup_code()}).url == "/"
    assert client.post("/setup/", {**FIRST, "username": "second", "code": queries.setup_code()}).status_code == 404
    assert list(User.objects.values_list("username", "is_admin")) == [("root", True)]


def test_the_site_keeps_one_administrator(world):
    response = world.api(world.admin).patch(f"/api/v1/users/{world.admin.pk}/", {"is_admin": False})
    assert response.status_code == 409
    assert User.objects.get(pk=world.admin.pk).is_admin


@pytest.mark.parametrize(("name", "password", "status"), [("LEAD", PASSWORD, 409), ("new", "password", 400)])
def test_a_taken_name_or_a_weak_password_is_refused(world, name, password, status):
    assert world.api(world.admin).post("/api/v1/users/", {"username": name, "password": password}).status_code == status


def test_a_real_site_has_no_one_click_sign_in(world, client):
    with pytest.raises(NoReverseMatch):
        reverse("demo-sign-in")
    assert client.post("/demo/sign-in/", {"role": "lead"}).status_code == 404
