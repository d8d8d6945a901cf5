from django.utils.translation import gettext_lazy as _

from django_problems.exceptions import Forbidden


class OutOfCredit(Forbidden):
    """The account cannot pay for this order. Top it up, then send the order again."""

    business_code = 40201001
    default_detail = _("The order costs {cost}, and the balance is {balance}.")
    balance: int
    cost: int
