"""`manage.py problems --check`: the changes since a saved export that would break a client.

Open `compare.py` first. It reads the export, and asks each of the `*_changes` modules.
"""

from django_problems._contract.breaks.compare import breaking_changes, read_export
