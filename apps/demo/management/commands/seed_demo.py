from typing import Any

from django.contrib.auth.hashers import make_password
from django.core.management import BaseCommand

from apps.accounts.models import User
from apps.accounts.services import create_user_from_console
from apps.demo import cast
from apps.demo.studies import emergency, gunfight, petty, queue_trace, traffic
from apps.studies.roles import Role

# The home page lists the newest first.
STUDIES = (
    queue_trace.build,
    gunfight.build,
    petty.missile,
    petty.battle,
    petty.seaport,
    traffic.build,
    petty.bank,
    emergency.build,
)


class Command(BaseCommand):
    help = "Fill the demo's empty site with its accounts and example studies."

    def handle(self, *args: Any, **options: Any) -> None:
        for name in (*cast.TEAM, *cast.EXPERTS):
            create_user_from_console(username=str(name), password=None, is_admin=name == Role.LEAD)
        # Hashing is slow by design, and the password is the same for all.
        User.objects.update(password=make_password(cast.PASSWORD))
        for build in STUDIES:
            build()
