"""Registering and logging in. django-problems verifies tokens, so the issuing is done here."""

import time
from datetime import timedelta
from typing import Any
from uuid import uuid4

import jwt
from django.conf import settings
from django.contrib.auth import authenticate
from django.db import transaction
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import generics
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from accounts import rules
from accounts.limits import FailedLogins, Requests, SignUps
from accounts.models import Session, User
from accounts.problems import NoSeatsLeft
from accounts.serializers import (
    LoginSerializer,
    RefreshSerializer,
    TokensSerializer,
    UserSerializer,
)
from django_problems import exceptions, tokens

MAX_SESSIONS = 3
ACCESS_SECONDS = 900
SESSION_LENGTH = timedelta(days=1)


class Register(generics.CreateAPIView):
    authentication_classes = []
    throttle_classes = [SignUps]
    queryset = User.objects.all()
    serializer_class = UserSerializer
    problems = [exceptions.TenantNotFound, exceptions.PasswordPolicyViolation, NoSeatsLeft]

    @transaction.atomic
    def perform_create(self, serializer: UserSerializer) -> None:
        tenant = rules.find_tenant(self.kwargs["tenant"])
        wanted = serializer.validated_data
        rules.require_unlike_email(wanted["password"], wanted["email"])
        if tenant.users.count() >= tenant.seats:
            raise NoSeatsLeft(seats=tenant.seats)
        serializer.save(tenant=tenant, role=rules.find_role(tenant, "member"))


class Login(APIView):
    authentication_classes = []
    throttle_classes = [Requests, FailedLogins]
    problems = [exceptions.InvalidCredentials, exceptions.SessionLimitExceeded]

    @extend_schema(request=LoginSerializer, responses=TokensSerializer)
    def post(self, request: Request) -> Response:
        form = LoginSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        # None alike for a wrong password, an unknown user and an inactive one.
        user = authenticate(request, **form.validated_data)
        if user is None:
            raise exceptions.InvalidCredentials
        with transaction.atomic():
            user.sessions.filter(started__lt=timezone.now() - SESSION_LENGTH).delete()
            if (count := user.sessions.count()) >= MAX_SESSIONS:
                raise exceptions.SessionLimitExceeded(
                    current_sessions=count, max_sessions=MAX_SESSIONS
                )
            return issue_tokens(user.sessions.create())


class Refresh(APIView):
    """RFC 6749's token endpoint. OAuth clients expect its errors in their format."""

    authentication_classes = []
    problem_format = "oauth"
    problems = [exceptions.OAuthError]

    @extend_schema(request=RefreshSerializer, responses=TokensSerializer)
    @transaction.atomic
    def post(self, request: Request) -> Response:
        form = RefreshSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        if form.validated_data["grant_type"] != "refresh_token":
            raise exceptions.OAuthError(oauth_error="unsupported_grant_type")
        try:
            claims = jwt.decode(form.validated_data["refresh_token"], settings.JWT_KEY, ["HS256"])
            session = Session.objects.get(refresh_id=claims["jti"], user__is_active=True)
        except (jwt.InvalidTokenError, Session.DoesNotExist):
            detail = "The refresh token is expired, used or not ours."
            raise exceptions.OAuthError(detail, oauth_error="invalid_grant") from None
        return issue_tokens(session)


class Logout(APIView):
    permission_classes = [IsAuthenticated]

    @extend_schema(request=None, responses={204: None})
    def post(self, request: Request) -> Response:
        request.user.sessions.filter(pk=request.auth.get("sid")).delete()
        tokens.revoke(request.auth)
        return Response(status=204)


def issue_tokens(session: Session) -> Response:
    def sign(**claims: Any) -> str:
        # With a fraction, `iat` tells a token from just after revoke_subject() from one before.
        shared = {"sub": str(session.user_id), "sid": session.pk, "iat": time.time()}
        return jwt.encode({**shared, **claims}, settings.JWT_KEY, "HS256")

    session.refresh_id = uuid4().hex
    session.save()
    body = {
        "access_token": sign(
            jti=uuid4().hex,
            exp=int(time.time()) + ACCESS_SECONDS,
            auth_time=int(session.started.timestamp()),
            scope=" ".join(each.name for each in session.user.role.permissions.all()),
        ),
        "refresh_token": sign(
            jti=session.refresh_id, exp=session.started + SESSION_LENGTH, token_type="refresh"
        ),
        "token_type": "Bearer",
        "expires_in": ACCESS_SECONDS,
    }
    return Response(body, headers={"Cache-Control": "no-store"})
