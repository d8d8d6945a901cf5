"""Declaring a problem type.

Open `exception.py` first, for `ProblemException`. Each subclass is entered in `registry.py`, which
reads its members with `annotations.py`.
"""

from django_problems._base.annotations import Annotation
from django_problems._base.exception import (
    PLAIN_CHALLENGE,
    ProblemException,
    _blank,
    as_tree,
    bearer,
)
from django_problems._base.registry import (
    declared_members,
    field_key_prefix,
    find_type,
    registered_types,
    required_members,
    type_uri,
)
