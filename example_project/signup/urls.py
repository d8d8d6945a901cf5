from django.urls import path, re_path

from signup import views

urlpatterns = [
    path("", views.page),
    re_path(r"^messages/(?P<language>en|de)\.json$", views.messages),
]
