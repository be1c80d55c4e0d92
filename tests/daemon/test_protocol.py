import asyncio
import json

import pytest

from canonical_server.daemon.connection import MAX_REQUESTS
from protocol_schemas import methods
from protocol_schemas.base import ErrorCode, Params
from protocol_schemas.client import RpcError
from protocol_schemas.files import CheckParams, HoleEvent, Span, SuggestionEvent
from protocol_schemas.framing import frame, read_frame
from protocol_schemas.options import Options
from protocol_schemas.problems import SolveParams
from protocol_schemas.service import Progress
from tests.support.problems import ENDLESS, INDUCTION, TRIVIAL
from tests.support.product import until


async def exchange(product, data):
    reader, writer = await asyncio.open_unix_connection(sock=product.connect())
    writer.write(data)
    answer = json.loads(await read_frame(reader))
    writer.close()
    return answer


def request(method, params=None, **more):
    return frame({"jsonrpc": "2.0", "id": 1, "method": method, "params": params, **more})


def raw(body):
    return b"Content-Length: %d\r\n\r\n%s" % (len(body), body)


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (raw(b"{nope"), ErrorCode.PARSE_ERROR),
        (raw(b"\xff\xfe\xfd"), ErrorCode.PARSE_ERROR),
        (raw(b"[" * 500_000), ErrorCode.PARSE_ERROR),
        (raw(b"[]"), ErrorCode.INVALID_REQUEST),
        (request("canonical/status", jsonrpc="1.0"), ErrorCode.INVALID_REQUEST),
        (request("canonical/status", id=[1]), ErrorCode.INVALID_REQUEST),
        (request(7), ErrorCode.INVALID_REQUEST),
        (b'{"id": 1}\n', ErrorCode.INVALID_REQUEST),
        (b"Content-Length: 99999999999\r\n\r\n", ErrorCode.INVALID_REQUEST),
        (b"X: " + b"x" * 100_000, ErrorCode.INVALID_REQUEST),
        (request("canonical/gone"), ErrorCode.METHOD_NOT_FOUND),
        (request("canonical/solve", [1]), ErrorCode.INVALID_PARAMS),
        (request("canonical/solve", {"problem": {}}), ErrorCode.INVALID_PARAMS),
        (
            request("canonical/solve", {"problem": TRIVIAL, "count": 10**6}),
            ErrorCode.INVALID_PARAMS,
        ),
        (
            request("canonical/solve", {"problem": TRIVIAL, "timeout": 1e9}),
            ErrorCode.INVALID_PARAMS,
        ),
        (request("canonical/prove", {"file": "relative.lean"}), ErrorCode.INVALID_PARAMS),
        (request("canonical/status", {"protocol": 0}), ErrorCode.PROTOCOL_MISMATCH),
        (request("canonical/status", {"protocol": 2}), ErrorCode.PROTOCOL_MISMATCH),
    ],
    ids=range(18),
)
async def test_a_bad_message_gets_its_code(bare, data, code):
    assert (await exchange(bare, data))["error"]["code"] == code
    assert "result" in await exchange(bare, request("canonical/status", {"unknown field": 1}))


async def test_inhabitants_stream_before_the_answer(bare):
    events = []
    async with await bare.client() as client:
        params = SolveParams(problem=INDUCTION, count=3, timeout=60)
        result = await client.request(methods.SOLVE, params, events.append)
    assert [event.term for event in events] == result.terms
    assert len(events) == 3


async def test_a_hole_is_reported_while_another_is_still_searched(bare, source):
    # Testing cannot refute it, as `Basics` has no strings.
    file = source(
        "example (s : String) (n : Nat) : Eq n.succ n := sorry\nexample : True := sorry\n"
    )
    events = []
    async with await bare.client() as client:
        options = Options(timeout=600, workers=2)
        proving = asyncio.create_task(bare.prove(client, file, events.append, options=options))
        await until(lambda: any(isinstance(event, HoleEvent) for event in events))
        assert not proving.done()
        proving.cancel()
    kinds = [type(event) for event in events]
    assert kinds.index(Progress) < kinds.index(SuggestionEvent) < kinds.index(HoleEvent)


async def test_check_gives_only_the_errors_within_its_span(bare, source):
    file = source("def early : Nat := missing\ndef late : Nat := absent\n")
    text = file.read_text()
    within = Span(start=text.index("def late"), end=len(text))
    async with await bare.client() as client:
        params = CheckParams(file=str(file), environment=bare.variables, within=within)
        (error,) = (await client.request(methods.CHECK, params)).errors
    assert "absent" in error


async def test_cancelling_answers_the_request(bare):
    slow = request("canonical/solve", {"problem": ENDLESS, "timeout": 600})
    cancel = frame({"jsonrpc": "2.0", "method": "$/cancelRequest", "params": {"id": 1}})
    assert (await exchange(bare, slow + cancel))["error"]["code"] == ErrorCode.CANCELLED


async def test_many_clients_are_served_beside_an_endless_search(bare):
    async def one():
        async with await bare.client() as client:
            return await client.request(methods.SOLVE, SolveParams(problem=INDUCTION, timeout=60))

    async with await bare.client() as hog:
        endless = asyncio.create_task(
            hog.request(methods.SOLVE, SolveParams(problem=ENDLESS, timeout=600))
        )
        results = await asyncio.gather(*(one() for _ in range(20)))
        assert not endless.done()
        endless.cancel()
    assert {result.status for result in results} == {"solved"}


async def test_a_client_may_have_only_so_many_requests(alone):
    async with await alone.client() as client:
        params = SolveParams(problem=ENDLESS, timeout=600)
        tasks = [
            asyncio.create_task(client.request(methods.SOLVE, params))
            for _ in range(MAX_REQUESTS + 1)
        ]
        with pytest.raises(RpcError) as refusal:
            await tasks[-1]
        assert refusal.value.code == ErrorCode.BUSY
        for task in tasks:
            task.cancel()


async def test_a_second_goal_translates_nothing_again_until_a_definition_changes(alone, source):
    template = "def f : Nat → Nat | .zero => {} | .succ n => n\n"
    template += "example ({x} : Nat) : Eq (f {x}.succ) {x} := sorry"
    quiet = Options(synth=False, pi=False, suggestions=False, timeout=600)
    async with await alone.client() as client:

        async def translated(body, name):
            result = await alone.prove(client, source(body, name), options=quiet)
            assert result.holes[0].status == "solved"
            return (await client.request(methods.STATUS, Params())).cache_misses

        first = await translated(template.format(0, x="a"), "A.lean")
        assert await translated(template.format(0, x="b"), "B.lean") == first > 0
        assert await translated(template.format(1, x="a"), "A.lean") > first
