"""The messages of DRF's that this API can send, and that DRF's German words with "du".

All our other German says "Sie", so locale/ translates these again. Nothing imports this module:
it is here for `makemessages`, which drops a translation whose text it cannot find.
"""

from django.utils.translation import gettext_noop

gettext_noop("Ensure this field has no more than {max_length} characters.")
gettext_noop("Ensure this value is greater than or equal to {min_value}.")
gettext_noop("Ensure this value is less than or equal to {max_value}.")
gettext_noop('Enter a valid "slug" consisting of letters, numbers, underscores or hyphens.')
gettext_noop("Enter a valid email address.")
