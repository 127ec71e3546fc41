from django.apps import AppConfig


class NotificationsConfig(AppConfig):
    name = "apps.notifications"

    def ready(self) -> None:
        from apps.notifications.services import tell_of_new_role
        from apps.studies.services import ON_ROLE_CHANGE

        if tell_of_new_role not in ON_ROLE_CHANGE:  # Django runs this again if the installed apps change.
            ON_ROLE_CHANGE.append(tell_of_new_role)
