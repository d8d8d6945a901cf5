import uuid

from django.db import models


class Customer(models.Model):
    email = models.EmailField(unique=True)
    credit = models.PositiveIntegerField(default=0)
    public_id = models.UUIDField(default=uuid.uuid4, unique=True)


class Order(models.Model):
    customer = models.ForeignKey(Customer, models.PROTECT)


class Invoice(models.Model):
    order = models.ForeignKey(Order, models.RESTRICT)


class Shelf(models.Model):
    slug = models.SlugField(unique=True)


class Book(models.Model):
    """One of each common kind of field."""

    title = models.CharField(max_length=20)
    blurb = models.TextField(blank=True, db_index=True)
    notes = models.JSONField(null=True, blank=True)
    pages = models.PositiveIntegerField(default=0)
    weight = models.FloatField(default=0)
    price = models.DecimalField(max_digits=6, decimal_places=2, default=0)
    in_print = models.BooleanField(default=True)
    code = models.UUIDField(null=True, blank=True)
    contact = models.EmailField(blank=True)
    address = models.GenericIPAddressField(null=True, blank=True)
    day = models.DateField(null=True, blank=True)
    moment = models.DateTimeField(null=True, blank=True)
    hour = models.TimeField(null=True, blank=True)
    loan = models.DurationField(null=True, blank=True)
    shelf = models.ForeignKey(Shelf, models.CASCADE, null=True, blank=True)
    seen_on = models.ManyToManyField(Shelf, blank=True, related_name="seen")
