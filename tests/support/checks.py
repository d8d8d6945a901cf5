from django.core.checks import run_checks


def findings(deploy=False):
    messages = run_checks(tags=["django_problems"], include_deployment_checks=deploy)
    return [f"{message.id.removeprefix('django_problems.')} {message.msg}" for message in messages]
