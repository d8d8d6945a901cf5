"""Make room for the constraint that ignores case, without deleting an account."""

import logging

from django.contrib.auth.base_user import BaseUserManager
from django.db import migrations

logger = logging.getLogger(__name__)


def separate_duplicates(apps, schema_editor):
    """Leave each address to its oldest account. Later ones get one under the reserved .invalid."""
    users = apps.get_model("accounts", "User").objects.using(schema_editor.connection.alias)
    taken, changes = set(), {}
    for pk, old in users.order_by("pk").values_list("pk", "email"):
        new = BaseUserManager.normalize_email(old)
        if new.lower() in taken:
            new = f"{new}.{pk}.invalid"
            logger.warning("An older account has the address of user %s, who is now %s.", pk, new)
        taken.add(new.lower())
        if new != old:
            changes[pk] = new
    # Newest first, so that a later account has given up an address before an older one takes it.
    for pk in reversed(changes):
        users.filter(pk=pk).update(email=changes[pk])


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial")]

    operations = [migrations.RunPython(separate_duplicates, migrations.RunPython.noop)]
