"""Rate limits, counted by django-ratelimit, behind the classes and the decorator in `throttling`.

Start at `limit.py`, which counts one request against one limit. `error_hook.py` lets throttles
see a view's exception: importing this package attaches it to the pipeline.
"""

from django_problems._flow import view_error_hooks
from django_problems._rate_limits.decorator import limits_on, ratelimit
from django_problems._rate_limits.error_hook import with_limits
from django_problems._rate_limits.limit import Limit, group_name
from django_problems._rate_limits.usage import Usage, get_request_usage

view_error_hooks.append(with_limits)
