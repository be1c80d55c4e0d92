import asyncio
import contextlib
import json

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocol_schemas import publish
from protocol_schemas.framing import FramingError, frame, read_frame
from protocol_schemas.methods import METHODS, NOTIFICATIONS
from protocol_schemas.options import OptionError, Options, parse_options
from tests.support.lean import ROOT


def test_the_published_schemas_are_current():
    for path, text in publish.documents().items():
        assert json.loads(path.read_text("utf-8")) == json.loads(text), (
            "run protocol_schemas.publish"
        )


def test_the_schema_validates_messages():
    schema = publish.json_schema() | {"$ref": "#/$defs/ProveParams"}
    jsonschema.validate({"file": "/A.lean", "options": {"count": 2}}, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"file": "/A.lean", "options": {"count": 0}}, schema)


def test_the_manual_lists_every_method():
    manual = (ROOT / "docs" / "protocol.md").read_text("utf-8")
    assert [m.name for m in (*METHODS, *NOTIFICATIONS) if f"`{m.name}`" not in manual] == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("15 +synth (count := 3)", {"timeout": 15, "synth": True, "count": 3}),
        ("[a, B.«c, d»,]", {"premises": ["a", "B.«c, d»"], "suggestions": False}),
        ("-simp +pi -destruct", {"simp": False, "pi": True, "destruct": False}),
        ("(monomorphize := false) +debug -- why", {"monomorphize": False, "debug": True}),
        ("(config := { count := 2, synth := true })", {"count": 2, "synth": True}),
        ("+premises [a]", {"suggestions": True, "premises": ["a"]}),
        ("(without := [loops, tactics.split])", {"without": ["loops", "tactics.split"]}),
        ("(polish := 0.5) (workers := 2)", {"polish": 0.5, "workers": 2}),
    ],
)
def test_options(text, expected):
    assert parse_options(text, Options()) == Options(**expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("+fast", "fast"),
        ("0", "timeout"),
        ("(count := 99999)", "count"),
        ("[a", r"\[a"),
        ("(pi := 3)", "pi"),
    ],
)
def test_bad_options_name_the_cause(text, cause):
    with pytest.raises(OptionError, match=cause):
        parse_options(text, Options())


@given(st.lists(st.sampled_from([*"+-()[]{},«»9²", ":=", "count", "pi", "true", "config", " "])))
def test_any_text_is_options_or_an_option_error(words):
    with contextlib.suppress(OptionError):
        assert parse_options("".join(words), Options()).count >= 1


def frames(data, limit=1000):
    async def read():
        reader = asyncio.StreamReader()
        reader.feed_data(data)
        reader.feed_eof()
        found = []
        while (body := await read_frame(reader, limit)) is not None:
            found.append(body)
        return found

    return asyncio.run(read())


@given(st.lists(st.text(max_size=20)))
def test_frames_round_trip(texts):
    assert [json.loads(body) for body in frames(b"".join(map(frame, texts)))] == texts


@given(
    st.lists(
        st.sampled_from([b"Content-Length:", b"\r\n", b"\n", b"2", b"9" * 30, b"-", b"{}", b"\xff"])
    )
)
def test_any_bytes_are_frames_or_a_framing_error(pieces):
    with contextlib.suppress(FramingError):
        assert all(len(body) <= 1000 for body in frames(b"".join(pieces)))
