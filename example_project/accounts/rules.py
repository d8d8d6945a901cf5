"""The business rules. Each refusal is one of the catalog's problems."""

from django.contrib.auth.password_validation import UserAttributeSimilarityValidator
from django.core.exceptions import ValidationError

from accounts.models import Permission, Role, Tenant, User
from django_problems import exceptions


def find_tenant(slug: str, member: User | None = None) -> Tenant:
    tenant = Tenant.objects.filter(slug=slug).first()
    if tenant is None:
        raise exceptions.TenantNotFound
    if member and member.tenant != tenant:
        raise exceptions.CrossTenantAccess
    return tenant


def find_role(tenant: Tenant, name: str) -> Role:
    role = tenant.roles.filter(name=name).first()
    if role is None:
        raise exceptions.RoleNotFound
    return role


def grantable(actor: User, name: str) -> Permission:
    permission = Permission.objects.filter(name=name).first()
    if permission is None:
        raise exceptions.PermissionNotFound(f"There is no permission {name}.")
    if not actor.role.permissions.contains(permission):
        raise exceptions.Forbidden("You cannot grant a permission that you do not have.")
    return permission


def require_above(actor: User, level: int) -> None:
    if actor.role.level <= level:
        raise exceptions.HierarchyViolation(actor_level=actor.role.level, target_level=level)


def require_unlike_email(password: str, email: str) -> None:
    try:
        UserAttributeSimilarityValidator().validate(password, User(email=email))
    except ValidationError as exc:
        raise exceptions.PasswordPolicyViolation(violations=exc.messages) from None
