from django.conf import settings

from django_problems.throttling import FailedAuthThrottle, RateLimitThrottle


class Requests(RateLimitThrottle):
    rate = settings.REQUEST_RATE


class SignUps(RateLimitThrottle):
    rate = settings.SIGN_UP_RATE


class FailedLogins(FailedAuthThrottle):
    rate = settings.FAILED_LOGIN_RATE
