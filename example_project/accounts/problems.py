from django.utils.translation import gettext_lazy as _

from django_problems.exceptions import Conflict


class NoSeatsLeft(Conflict):
    """The tenant has as many users as it has `seats`.

    Ask one of its admins to delete a user, then register again.
    """

    title = _("No seats left")
    business_code = 40901001
    default_detail = _("All {seats} seats of this tenant are taken.")
    seats: int
