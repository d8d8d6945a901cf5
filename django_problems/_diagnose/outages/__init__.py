"""Whether an exception is an outage. `codes.py` lists the errors, and `verdict.py` reads them."""

from django_problems._diagnose.outages.verdict import diagnose_outage
