"""A token with an `aud`, where the settings name no audience."""

from tests.support.tokens import SECRET, make


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.name == "django_problems"]


def test_the_log_names_the_setting_once(verdict, caplog):
    for number in range(3):
        assert verdict(make(aud=f"secret-{number}")) == "invalid_token"
    [warning] = warnings(caplog)
    assert "DJANGO_PROBLEMS['JWT']['AUDIENCE'] is not set" in warning
    assert "secret" not in caplog.text


def test_each_entry_is_named(verdict, configure, caplog):
    configure(JWT=[{"KEY": SECRET, "ALGORITHMS": ["HS256"], "ISSUER": iss} for iss in "ab"])
    for iss in "bab":
        verdict(make(iss=iss, aud="x"))
    first, second = warnings(caplog)
    assert "DJANGO_PROBLEMS['JWT'][1]['AUDIENCE']" in first
    assert "DJANGO_PROBLEMS['JWT'][0]['AUDIENCE']" in second


def test_a_forged_token_is_not_logged(verdict, caplog):
    assert verdict(make("x" * 32, aud="x")) == "invalid_token"
    assert warnings(caplog) == []


def test_a_real_mismatch_is_not_logged(verdict, jwt_settings, caplog):
    jwt_settings(AUDIENCE="ours")
    assert verdict(make(aud="theirs")) == "invalid_token"
    assert warnings(caplog) == []
