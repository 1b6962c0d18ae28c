"""api.md, from the comments of the protos: each call with its request and reply, and then the other types."""

import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sized
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from google.protobuf.descriptor_pb2 import DescriptorProto, FileDescriptorProto, FileDescriptorSet
from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field

from docs.references.markdown import bullets, code, link
from gmfa_engine import BuildKeywords

PROTO = Path(__file__).resolve().parents[2] / "proto"
SECTIONS = {
    "gmfa/v1/service.proto": "Parts of replies",
    "gmfa/v1/questions.proto": "Parts of questions",
    "gmfa/v1/answers.proto": "Answers",
    "gmfa/v1/markets.proto": "Markets and uploads",
    "gmfa/v1/errors.proto": "Errors",
}
# The steps of a path in a descriptor's source info are the field numbers of descriptor.proto.
MESSAGE, ENUM, SERVICE, MEMBER = 4, 5, 6, 2


class Comments:
    def __init__(self, file: FileDescriptorProto) -> None:
        self._at = {tuple(place.path): place.leading_comments for place in file.source_code_info.location}

    def about(self, *path: int) -> str:
        return re.sub(r"(?m)^ ", "", self._at[path]).strip()

    def meanings(self, members: Sized, *path: int) -> list[str]:
        return [self.about(*path, MEMBER, index).replace("\n", " ") for index in range(len(members))]


class Message(NamedTuple):
    descriptor: DescriptorProto
    about: str
    meanings: list[str]


@cache
def proto_files() -> list[FileDescriptorProto]:
    with tempfile.TemporaryDirectory() as directory:
        image = Path(directory, "image")
        protoc = [sys.executable, "-m", "grpc_tools.protoc", "-I.", "--include_source_info", f"-o{image}"]
        subprocess.run([*protoc, *SECTIONS], cwd=PROTO, check=True)
        files = FileDescriptorSet.FromString(image.read_bytes()).file
    return sorted(files, key=lambda file: list(SECTIONS).index(file.name))


@cache
def messages() -> dict[str, Message]:
    found = {}
    for file in proto_files():
        comments = Comments(file)
        for index, each in enumerate(file.message_type):
            meanings = comments.meanings(each.field, MESSAGE, index)
            found[each.name] = Message(each, comments.about(MESSAGE, index), meanings)
    return found


def heading_of(message: str) -> str:
    """A request or a reply is described under its call. `buf lint` sees to it that they are named for it."""
    return message.removesuffix("Request").removesuffix("Response")


def type_of(field: Field, message: DescriptorProto) -> str:
    for entry in message.nested_type:
        if field.type_name.endswith(f".{entry.name}"):
            return f"map to {type_of(entry.field[1], entry)}"
    if name := field.type_name.rpartition(".")[2]:
        name = f"[{name}](#{heading_of(name).lower()})"
    else:
        name = Field.Type.Name(field.type).removeprefix("TYPE_").lower()
    if field.label == Field.LABEL_REPEATED:
        return f"repeated {name}"
    return f"optional {name}" if field.proto3_optional else name


def oneof_of(field: Field, message: DescriptorProto) -> str:
    is_member = field.HasField("oneof_index") and not field.proto3_optional
    return message.oneof_decl[field.oneof_index].name if is_member else ""


def field_list(message: Message) -> Iterator[str]:
    """A field that is described elsewhere, by another message or as a flag, is only named."""
    descriptor, _, meanings = message
    types = {field.name: type_of(field, descriptor) for field in descriptor.field}
    entries, borrowed, flags = [], defaultdict(list), defaultdict(list)
    for field, meaning in zip(descriptor.field, meanings, strict=True):
        name = field.name
        if source := re.fullmatch(r"As in (\w+)\.", meaning):
            borrowed[heading_of(source[1])].append(name)
        elif descriptor.name == "BuildOptions" and name in BuildKeywords.__annotations__:
            flags[types[name]].append(name)
        elif not meaning.endswith("`, where it is a count."):
            twin = f"exact_{name}"
            exact = f" and `{twin}` ({types[twin]})" if f"`{name}`, where it is a count." in meanings else ""
            entries.append((oneof_of(field, descriptor), f"`{name}` ({types[name]}){exact}: {meaning}"))
    lines = []
    for oneof, group in groupby(entries, key=lambda entry: entry[0]):
        texts = [text for _, text in group]
        lines += ["\n  - ".join([f"`{oneof}`, one of:", *texts])] if oneof else texts
    lines += [f"As in {link(source)}: {code(names)}." for source, names in borrowed.items()]
    lines += [
        f"As [the flags](command.md#reading-a-listings-file) ({kind}): {code(names)}."
        for kind, names in flags.items()
    ]
    if lines:
        yield bullets(lines)


def side_of_call(label: str, type_name: str, *, is_stream: bool) -> Iterator[str]:
    message = messages()[type_name.rpartition(".")[2]]
    # The first sentence of its comment only says which call it belongs to.
    remark = " ".join(message.about.split()).partition(". ")[2]
    if message.meanings or remark:
        yield f"**{label}{' stream' if is_stream else ''}.** {remark}".strip()
        yield from field_list(message)


def stream_twin(name: str) -> str:
    """What is a stream's own. The page's introduction describes the events that all of them share."""
    [question] = messages()[f"{name}Request"].descriptor.field
    events, _, meanings = messages()[f"{name}Response"]
    _queued, progress, last = (f"`{field.name}` ({type_of(field, events)})" for field in events.field)
    takes = f"**{name}** takes this request as `{question.name}`, and ends with {last}."
    return f"{takes} {progress}: {meanings[1].partition('. ')[0]}."


def calls(file: FileDescriptorProto) -> Iterator[str]:
    comments, [service] = Comments(file), file.service
    yield from (f"## {service.name}", comments.about(SERVICE, 0))
    for method, meaning in zip(service.method, comments.meanings(service.method, SERVICE, 0), strict=True):
        # In the proto, a call's twin comes straight after it.
        if method.name.startswith("Stream"):
            yield stream_twin(method.name)
            continue
        yield from (f"### {method.name}", meaning)
        yield from side_of_call("Request", method.input_type, is_stream=method.client_streaming)
        yield from side_of_call("Reply", method.output_type, is_stream=method.server_streaming)


def other_types(file: FileDescriptorProto) -> Iterator[str]:
    yield f"## {SECTIONS[file.name]}"
    for name in (each.name for each in file.message_type if heading_of(each.name) == each.name):
        yield from (f"### {name}", messages()[name].about, *field_list(messages()[name]))
    comments = Comments(file)
    for index, enum in enumerate(file.enum_type):
        yield from (f"### {enum.name}", comments.about(ENUM, index))
        values = zip(enum.value, comments.meanings(enum.value, ENUM, index), strict=True)
        yield bullets(f"`{value.name}`: {meaning}" for value, meaning in values)


def api_reference() -> Iterator[str]:
    yield from calls(proto_files()[0])
    for file in proto_files():
        yield from other_types(file)
