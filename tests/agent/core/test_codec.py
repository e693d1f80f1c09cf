import pytest
from google.protobuf.descriptor import FieldDescriptor as Field
from hypothesis import given
from hypothesis import strategies as st

from progon.v1 import stand_pb2 as official
from progon_agent.core import codec, wire

PAIRS = [
    (wire.EVENT, official.Event),
    (wire.REQUEST, official.ExchangeRequest),
    (wire.RESPONSE, official.ExchangeResponse),
]
SCALARS = {
    Field.TYPE_UINT32: (int, st.integers(0, 2**32 - 1)),
    Field.TYPE_UINT64: (int, st.integers(0, 2**64 - 1)),
    Field.TYPE_SINT64: (codec.signed, st.integers(-(2**63), 2**63 - 1)),
    Field.TYPE_ENUM: (int, st.integers(0, 3)),
    Field.TYPE_BOOL: (bool, st.booleans()),
    Field.TYPE_STRING: (str, st.text(max_size=8)),
    Field.TYPE_BYTES: (bytes, st.binary(max_size=200)),
}


def schema_of(descriptor):
    assert [field.number for field in descriptor.fields] == list(range(1, len(descriptor.fields) + 1))
    return tuple(
        part
        for f in descriptor.fields
        for part in (f.name, schema_of(f.message_type) if f.message_type else SCALARS[f.type][0], f.is_repeated)
    )


@st.composite
def messages(draw, descriptor):
    chosen = [draw(st.sampled_from(list(oneof.fields))) for oneof in descriptor.oneofs]
    message = {}
    for field in descriptor.fields:
        values = messages(field.message_type) if field.message_type else SCALARS[field.type][1]
        if field.containing_oneof and field not in chosen:
            message[field.name] = None
        else:
            message[field.name] = draw(st.lists(values, max_size=2) if field.is_repeated else values)
    return message


@pytest.mark.parametrize(("schema", "kind"), PAIRS)
def test_the_schemas_are_the_contract(schema, kind):
    assert schema == schema_of(kind.DESCRIPTOR)


def test_the_constants_are_the_contract():
    for enum, prefix in (
        (official.Activity, "ACTIVITY_"),
        (official.Supply, "SUPPLY_"),
        (official.Symptom, "SYMPTOM_"),
    ):
        for name, number in enum.items()[1:]:
            assert getattr(wire, name.removeprefix(prefix)) == number


@pytest.mark.parametrize(("schema", "kind"), PAIRS)
@given(data=st.data())
@pytest.mark.slow
def test_the_codec_and_the_official_runtime_agree_byte_for_byte(schema, kind, data):
    message = data.draw(messages(kind.DESCRIPTOR))
    encoded = kind(**message).SerializeToString()
    assert codec.encode(schema, message) == encoded
    assert codec.decode(schema, encoded) == message


def test_fields_of_a_later_version_are_skipped():
    later = b"\xf8\x01\x05" + b"\xf9\x01" + bytes(8) + b"\xfa\x01\x02ab" + b"\xfd\x01" + bytes(4)
    assert (
        codec.decode(wire.RESPONSE, later + official.ExchangeResponse(next_seq=7).SerializeToString())["next_seq"] == 7
    )


def test_a_message_cut_inside_a_field_is_refused():
    encoded = official.ExchangeResponse(programme={"campaign": "c", "run_token": 2**40}).SerializeToString()
    for length in range(1, len(encoded)):
        with pytest.raises(ValueError, match=r"past the end|unfinished"):
            codec.decode(wire.RESPONSE, encoded[:length])


def test_steps_can_stay_encoded_and_are_still_checked():
    programme = official.Programme(steps=[{"supply": 1, "at_end": [{"control": "volume", "count": 2}]}, {}])
    encoded = official.ExchangeResponse(programme=programme).SerializeToString()
    response = codec.decode(wire.RESPONSE, encoded, wire.STEP)
    assert response["programme"]["steps"].data == official.Programme(steps=programme.steps).SerializeToString()
    assert [official.Step(**step) for step in response["programme"]["steps"]] == list(programme.steps)
    assert codec.encode(wire.RESPONSE, response) == encoded
    with pytest.raises(ValueError, match="past the end"):
        codec.decode(wire.RESPONSE, encoded.replace(b"\x06volume", b"\x7fvolume"), wire.STEP)
