"""From an exception, or a response with an error status, to a `Problem`."""
