"""A model that validates itself when it is saved. The tests that use it make its table."""

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator, RegexValidator
from django.db import models
from timezone_field import TimeZoneField


def with_params(value):
    if value.startswith("XX"):
        raise ValidationError("%(value)s is not valid", params={"value": value})


def with_an_f_string(value):
    if value.startswith("YY"):
        raise ValidationError(f"{value} is not valid")


def with_a_list(value):
    if value.startswith("ZZ"):
        raise ValidationError([f"{value} is not valid", "Ask your bank."])


def with_a_new_exception(value):
    try:
        RegexValidator("^WW", inverse_match=True)(value)
    except ValidationError as exc:
        raise ValidationError(f"{value} is not valid") from exc


class Seller(models.Model):
    name = models.CharField(max_length=20)
    account = models.CharField(
        max_length=20,
        blank=True,
        validators=[with_params, with_an_f_string, with_a_list, with_a_new_exception],
    )
    fee = models.IntegerField(default=5000, validators=[MinValueValidator(4711)])
    zone = TimeZoneField(default="UTC")

    class Meta:
        managed = False

    def save(self, *args, **kwargs):
        self.full_clean()
        super().save(*args, **kwargs)

    def clean(self):
        if self.name == "nobody":
            raise ValidationError({"fee": "Nobody pays no fee."})
