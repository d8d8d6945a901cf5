from django.urls import include, path

# The `route` fixture adds each test's own views.
urlpatterns = [path("problems/", include("django_problems.urls"))]
