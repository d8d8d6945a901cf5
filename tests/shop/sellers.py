"""A model that validates itself when it is saved. The tests that use it make its table."""

from django.contrib.postgres.fields import ArrayField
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


def in_capitals(value):
    if value.startswith("vv"):
        raise ValidationError(f"{value.upper()} is not valid")


def too_large(file):
    raise ValidationError(f"{file.name} is too large.")


class Seller(models.Model):
    name = models.CharField(max_length=20)
    account = models.CharField(
        max_length=20,
        blank=True,
        validators=[with_params, with_an_f_string, with_a_list, with_a_new_exception, in_capitals],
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
        if self.name == "paid":
            raise ValidationError({"account": "A paid plan needs an account."})


class Contract(models.Model):
    """It is only ever cleaned, and so has no table."""

    accounts = ArrayField(models.CharField(validators=[with_params]), blank=True, default=list)
    scan = models.FileField(blank=True, validators=[too_large])

    class Meta:
        managed = False
