from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models


class Tenant(models.Model):
    slug = models.SlugField(unique=True)
    seats = models.PositiveIntegerField()


class Permission(models.Model):
    """Its name is a scope in the tokens of those whose role has it."""

    name = models.CharField(max_length=50, unique=True)

    def __str__(self) -> str:
        return self.name


class Role(models.Model):
    tenant = models.ForeignKey(Tenant, models.CASCADE, related_name="roles")
    name = models.SlugField()
    level = models.PositiveSmallIntegerField()
    is_system = models.BooleanField(default=False)
    permissions = models.ManyToManyField(Permission)

    class Meta:
        constraints = [
            # It has words of its own, so the client gets them when the database refuses a row.
            models.UniqueConstraint(
                fields=["tenant", "name"],
                name="one_role_a_name",
                violation_error_code="role_name_taken",
                violation_error_message="This tenant already has a role of that name.",
            )
        ]


class User(AbstractBaseUser):
    tenant = models.ForeignKey(Tenant, models.CASCADE, related_name="users")
    role = models.ForeignKey(Role, models.PROTECT)
    # With a message of its own, a duplicate is an ordinary answer and is not reported.
    email = models.EmailField(
        unique=True, error_messages={"unique": "This e-mail address is already registered."}
    )
    is_active = models.BooleanField(default=True)

    objects = BaseUserManager()
    USERNAME_FIELD = "email"


class Address(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="addresses")
    street = models.CharField(max_length=60)
    city = models.CharField(max_length=20)


class Session(models.Model):
    """One login. Only its newest refresh token works."""

    user = models.ForeignKey(User, models.CASCADE, related_name="sessions")
    started = models.DateTimeField(auto_now_add=True)
    refresh_id = models.CharField(max_length=32)
