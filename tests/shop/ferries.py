"""Models with constraints. The tests that use them make their tables, on each kind of database."""

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import IntegerRangeField, RangeOperators
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _


class Port(models.Model):
    town = models.CharField(max_length=20, blank=True)

    class Meta:
        managed = False

    def clean(self):
        if self.town == "Atlantis":
            raise ValidationError({"town": "It has sunk."})


class Tag(models.Model):
    slug = models.SlugField()

    class Meta:
        managed = False


class Ferry(models.Model):
    name = models.CharField(
        max_length=20, unique=True, null=True, blank=True, error_messages={"unique": "A %(model_name)s has this name."}
    )  # fmt: skip
    call_sign = models.CharField(max_length=20, null=True, blank=True)
    hull = models.CharField(max_length=20, null=True, blank=True, unique=True)
    radio = models.CharField(max_length=20, null=True, blank=True)
    seats = models.IntegerField(default=10)
    booked = models.IntegerField(default=0)
    decks = models.IntegerField(default=1)
    berth = models.IntegerField(null=True, blank=True)
    built = models.DateField(null=True, blank=True)
    home = models.ForeignKey(Port, models.DO_NOTHING, null=True, blank=True, db_constraint=False)

    class Meta:
        managed = False
        constraints = [
            models.CheckConstraint(condition=Q(booked__lte=F("seats")), name="secret_overbooked", violation_error_code="overbooked", violation_error_message="More are booked than there are seats."),
            models.CheckConstraint(condition=Q(seats__lte=500), name="secret_too_big", violation_error_message=_("Enter a valid value.")),
            models.CheckConstraint(condition=Q(booked__gte=0), name="secret_negative", violation_error_code="negative"),
            models.CheckConstraint(condition=Q(decks__lte=9), name="secret_wordless"),
            models.CheckConstraint(condition=Q(decks__gte=1), name="secret_named", violation_error_message="%(name)s is broken."),
            models.UniqueConstraint(fields=["call_sign"], name="secret_call_sign", violation_error_code="call_sign_taken", violation_error_message="100% taken."),
            models.UniqueConstraint(Lower("radio"), name="secret_radio", violation_error_message="This radio is in use."),
            models.UniqueConstraint(fields=["berth"], name="secret_berth", deferrable=models.Deferrable.DEFERRED, violation_error_message="This berth is taken."),
        ]  # fmt: skip

    def clean(self):
        if self.seats == 13:
            raise ValidationError({"seats": "Unlucky."})


class Sailor(models.Model):
    company = models.IntegerField()
    email = models.CharField(max_length=40)
    bunk = models.IntegerField(null=True, blank=True)
    deck = models.IntegerField(null=True, blank=True)

    class Meta:
        managed = False
        unique_together = [("bunk", "deck")]
        constraints = [models.UniqueConstraint(fields=["company", "email"], name="secret_email")]


class Crossing(models.Model):
    hours = IntegerRangeField()

    class Meta:
        managed = False
        constraints = [
            ExclusionConstraint(
                name="secret_overlap",
                expressions=[("hours", RangeOperators.OVERLAPS)],
                violation_error_code="overlap",
                violation_error_message="Another crossing is under way.",
            )
        ]
