"""Rate limits, counted by django-ratelimit. Importing them attaches them to the pipeline."""

from django_problems._limits.decorator import limits_on, ratelimit
from django_problems._limits.failures import with_limits
from django_problems._limits.limit import Limit, dotted_name, fails_open
from django_problems._limits.usage import Usage, meter_of
from django_problems._pipeline import view_error_hooks

view_error_hooks.append(with_limits)
