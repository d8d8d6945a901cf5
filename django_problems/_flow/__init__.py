"""What happens to an error: who answers it, what is rolled back, and who hears of it.

Open `pipeline.py` first, for the way from an error to its response. `who_answers.py` decides
whether an error goes that way. `in_view.py` then acts for the handler, and `after_view.py` for the
middleware. `escape.py` follows an exception from the one to the other.
"""

from django_problems._flow import who_answers
from django_problems._flow.after_view import (
    answer_exception_out_of_view,
    answer_exception_past_django,
    answer_finished_response,
    answer_response_of_drf_view,
    needs_a_look,
)
from django_problems._flow.escape import get_escape
from django_problems._flow.fallback import fall_back, is_falling_back, stock_answer
from django_problems._flow.in_view import (
    answer_for_caller,
    answer_for_middleware,
    answer_in_view,
    let_out,
    view_error_hooks,
)
from django_problems._flow.log_records import add_request_details
from django_problems._flow.pipeline import response_for
from django_problems._flow.report import on_request_exception
from django_problems._flow.who_answers import Answerer
