import pytest

from facetmark.wire import mocha
from facetmark.wire.answering import Gatherer, send_answer


class Recorder(list):
    largest_piece = 4

    def send(self, _queue, *parts):
        self.append(b"".join(parts))


def messages(task, results):
    send_answer(sent := Recorder(), "answers", task, results)
    return sent


def gathered(sent, limit=100, at_once=2):
    gatherer = Gatherer(lambda task: task in ("a 1", "b", "c"), limit, at_once)
    return [answer for message in sent if (answer := gatherer.take(message))]


def test_an_answer_that_fits_is_sent_in_hobbits_format():
    assert messages("b", b"1234") == [b"\0\0\0\1b\0\0\0\0041234"]


@pytest.mark.parametrize("results", [b"", b"12345", b"12345678", b"123456789"])
def test_pieces_make_the_whole_answer(results):
    assert gathered(messages("a 1", results)) == [("a 1", results, len(results))]


def test_the_pieces_of_two_answers_may_mingle():
    a, b = messages("a 1", b"aaaaAAAA"), messages("b", b"bbbbB")
    assert gathered([a[0], b[0], b[1], a[1]]) == [("b", b"bbbbB", 5), ("a 1", b"aaaaAAAA", 8)]


def test_an_answer_that_is_begun_again_keeps_nothing_of_the_first_try():
    assert gathered(messages("b", b"x" * 12)[:2] + messages("b", b"y" * 12)) == [("b", b"y" * 12, 12)]


def test_of_an_answer_beyond_the_limit_only_the_size_is_kept():
    assert gathered(messages("b", b"123456789"), limit=8) == [("b", b"", 9)]


@pytest.mark.parametrize(
    "sent",
    [
        messages("b", b"123456789")[1:],
        messages("b", b"123456789")[::2],
        messages("nobody asked", b"123456789"),
        messages("b", b"12345")[:1] + messages("b", b"12345678")[1:],
        [*(messages(task, b"12345")[0] for task in ("b", "a 1", "c")), messages("b", b"12345")[1]],
    ],
)
def test_a_piece_that_continues_nothing_makes_no_answer(sent):
    with pytest.raises(mocha.MalformedMessage):
        gathered(sent)
