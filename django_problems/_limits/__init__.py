"""Rate limits, counted by django-ratelimit."""
