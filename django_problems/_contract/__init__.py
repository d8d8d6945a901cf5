"""What API consumers are told about errors, all derived from the declared types."""

from django_problems._contract.catalog import (
    Entry,
    describe,
    entries,
    entry,
    example,
    example_of,
    status_in,
)
from django_problems._contract.compare import breaking_changes, read_export
from django_problems._contract.exports import EXPORTS
from django_problems._contract.members import Schema, object_schema
from django_problems._contract.schemas import (
    base_name,
    base_schemas,
    has_type_uris,
    name_in,
    on_the_wire,
    ref,
    type_schema,
)
from django_problems._contract.typescript import type_of
