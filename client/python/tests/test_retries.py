"""Which failures the client tries again, against a mock on loopback that fails once."""

import grpc
import pytest
from mock_server import ask, mock

import precoder


def ask_a_server_that_fails_once(code):
    failures = [code]

    def fail_once(context):
        if failures:
            context.abort(failures.pop(), "not this time")

    with mock(fail_once) as address:
        return ask(address)


@pytest.mark.parametrize("code", [grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED])
def test_what_a_stopping_server_answers_is_tried_again(code):
    assert ask_a_server_that_fails_once(code) == 42


def test_bad_input_is_not():
    with pytest.raises(precoder.InvalidArgumentError, match="not this time"):
        ask_a_server_that_fails_once(grpc.StatusCode.INVALID_ARGUMENT)
