from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from django.http import HttpRequest

from apps.accounts import limits, services
from apps.accounts.models import User

SECOND_FACTOR = "second_factor"


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def login(self, request: HttpRequest, user: User) -> None:
        super().login(request, user)
        proof = ["oidc" if user.uses_provider else "password", *request.session.pop(SECOND_FACTOR, [])]
        services.record_sign_in(user=user, proof=proof, address=limits.address_of(request))

    def authenticate(self, request: HttpRequest, **credentials: Any) -> User | None:
        name, address = credentials.get("username", ""), limits.address_of(request)
        named, check = User.objects.filter(username__iexact=name).first(), super().authenticate

        def is_right() -> bool:
            user = check(request, **credentials)
            # Whoever the provider has shut out must not get in by an old password.
            if user is None or named is None or user != named or user.uses_provider:
                return False
            # The check may have strengthened the hash, and a session that began with the old one would end at once.
            named.password = user.password
            return True

        if not limits.attempt(is_right, limits.of_sign_in(named, name), limits.of_address(address)):
            services.record_failed_sign_in(user=named, cause="password refused", address=address)
            return None
        return named

    def respond_user_inactive(self, request: HttpRequest, user: User) -> Any:
        services.record_failed_sign_in(user=user, cause="account disabled", address=limits.address_of(request))
        return super().respond_user_inactive(request, user)

    def add_message(self, *args: Any, **options: Any) -> None:
        """The next page shows well enough that one has signed in or out."""
