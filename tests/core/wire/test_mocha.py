"""The bytes are written out by hand from the format's description."""

import contextlib

from hypothesis import given
from hypothesis import strategies as st

from facetmark.wire import mocha


def test_the_queues_have_hobbits_names():
    assert mocha.queues("7") == ("hobbit.datagen-system.7", "hobbit.taskgen-system.7", "hobbit.system-evalstore.7")


def test_a_task_wraps_its_query_twice():
    message = b"\0\0\0\x011" + b"\0\0\0\x07" + b"\0\0\0\x03?\xc3\xa9"
    assert mocha.encode_task("1", "?é") == message
    assert mocha.decode_task(message) == ("1", "?é", b"", None)
    assert mocha.encode_task("1", "?", b"{}") == b"\0\0\0\x011\0\0\0\x0b\0\0\0\x01?\0\0\0\x02{}"


def test_an_answer_wraps_its_results_once():
    message = b"\0\0\0\x011\0\0\0\x02{}"
    assert b"".join(mocha.encode_answer("1", b"{}")) == message
    assert mocha.decode_answer(message) == ("1", b"{}")
    assert mocha.decode_answer(message[:-1]) == ("1", b"")


def test_data_follows_its_file_name_without_a_length():
    assert mocha.encode_data(0, b"rdf") == b"\0\0\0\x0ddefault-0.ttlrdf"


def test_a_command_is_for_one_session_or_for_all():
    message = b"\0\0\0\x02id\x97\0\0\0\x05\x01"
    assert mocha.encode_command("id", mocha.Command.BULK_SENT, mocha.encode_bulk(5)) == message
    assert mocha.decode_command("id", message) == (151, b"\0\0\0\x05\x01")
    assert mocha.decode_command("other", message) is None
    assert mocha.decode_command("other", b"\0\0\0\x09BROADCAST\x10") == (16, b"")


@given(st.binary(max_size=20) | st.binary(max_size=12).map(lambda rest: b"\0\0\0\x01" + rest))
def test_any_bytes_are_decoded_or_refused(message):
    assert mocha.decode_command("a long session id", message) is None
    with contextlib.suppress(mocha.MalformedMessage):
        assert mocha.decode_answer(message)[1] in message
