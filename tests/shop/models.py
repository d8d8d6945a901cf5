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
