"""python.md, from the docstrings of all that `gmfa_engine` and `gmfa_client` export."""

import ast
import dataclasses
import inspect
import re
import sys
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, is_typeddict

import gmfa_client
import gmfa_engine
from docs.references.api import heading_of, messages
from docs.references.markdown import bullets, code, link
from gmfa_core import keywords

# The Python types whose message in the API has another name.
MESSAGE_OF = {
    "AttributeInfo": "Attribute",
    "MarketInfo": "Market",
    "Markets": "ListMarketsResponse",
    "SegmentInfo": "Segment",
    "Status": "GetStatusResponse",
}
# These have the field names of their message, but hold other things in them.
UNLIKE_THEIR_MESSAGE = {"Gap", "Listing", "PortfolioAnswer", "WeightedSets", "Worker"}


def prose(documented: Any) -> str:
    """A docstring as Markdown, with a list for its arguments. A dataclass that has none gets nothing."""
    text = inspect.cleandoc(documented.__doc__ or "")
    if text.startswith(f"{documented.__name__}("):
        return ""
    text = re.sub(r"(?m)^(Returns|Yields):\n +", r"\1: ", text).replace("Args:\n", "")
    text = re.sub(r"(?m)^    (\w[\w, ]*): ", r"- `\1`: ", text)
    # One error needs no list.
    return re.sub(r"Raises:\n- (.*)\Z", r"Raises \1", text)


def signature(name: str, function: Any) -> str:
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    return f"`{name}{inspect.Signature([each.replace(annotation=each.empty) for each in parameters])}`"


def call(name: str, function: Any) -> Iterator[str]:
    yield from (f"### {signature(name, function)}", prose(function))


def methods(kind: type) -> dict[str, Any]:
    """The public methods, without the second names that some of them have."""
    public = {name: getattr(kind, name) for name in vars(kind) if not name.startswith("_")}
    return {name: method for name, method in public.items() if getattr(method, "__name__", "") == name}


def on_a_client(name: str) -> Iterator[str]:
    """How the client's form of a method of `Market` differs, beyond its `market` and `timeout`."""
    local, remote = getattr(gmfa_engine.Market, name), getattr(gmfa_client.Client, name)
    own, clients = (list(inspect.signature(each).parameters) for each in (local, remote))
    if own != [each for each in clients if each not in ("market", "timeout")]:
        yield f"On a client it is {signature(name, remote)}."
    returns = re.search(r"(?m)^Returns: (.*)", prose(remote))
    if returns and returns[0] not in prose(local):
        yield f"A client returns: {returns[1]}"


def client_lacks() -> str:
    lacking = [name for name in methods(gmfa_engine.Market) if not hasattr(gmfa_client.Client, name)]
    return f"Of the methods of `Market`, it lacks {code(lacking)}."


def classes() -> Iterator[str]:
    shared = methods(gmfa_engine.Market).keys() & methods(gmfa_client.Client).keys()
    for kind in (gmfa_engine.Market, gmfa_engine.Task, gmfa_client.Client):
        yield from (f"## {kind.__name__}", prose(kind))
        if kind is gmfa_client.Client:
            yield client_lacks()
        for name, method in methods(kind).items():
            if kind is gmfa_client.Client and name in shared:
                continue
            yield from call(name, method)
            if kind is gmfa_engine.Market and name in shared:
                yield from on_a_client(name)


def mirrored_message(kind: type) -> str | None:
    """The API's message that has the same fields as this type, if there is one."""
    name = MESSAGE_OF.get(kind.__name__, kind.__name__)
    if name not in messages() or kind.__name__ in UNLIKE_THEIR_MESSAGE:
        return None
    fields = messages()[name].descriptor.field
    sent = {field.name.removeprefix("exact_").removesuffix("_seconds") for field in fields}
    return name if sent == {field.name for field in dataclasses.fields(kind)} else None


def types(public: dict[str, Any]) -> Iterator[str]:
    kinds = {name: kind for name, kind in sorted(public.items()) if dataclasses.is_dataclass(kind)}
    questions = [name for name in kinds if hasattr(keywords, f"{name}Keywords")]
    mirrors = {name: message for name, kind in kinds.items() if (message := mirrored_message(kind))}
    links = ", ".join(f"[{name}](api.md#{heading_of(message).lower()})" for name, message in mirrors.items())
    yield f"`Market.start` takes these, whose fields are the [keywords](#keywords) above: {code(questions)}."
    yield f"These types have the fields of the API's messages, where each is described: {links}."
    for name, kind in kinds.items():
        if name not in questions and name not in mirrors:
            fields = code(field.name for field in dataclasses.fields(kind))
            yield from filter(None, (f"### {name}", prose(kind), f"Fields: {fields}."))


def keyword_list(kind: type) -> str:
    """Each keyword's meaning is the string that follows it in the source."""
    module = ast.parse(inspect.getsource(sys.modules[kind.__module__]))
    definition = next(node for node in module.body if getattr(node, "name", "") == kind.__name__)
    rows = [
        f"`{keyword.target.id}`: {' '.join(meaning.value.value.split())}"
        for keyword, meaning in pairwise(definition.body)
        if isinstance(keyword, ast.AnnAssign) and isinstance(meaning, ast.Expr)
    ]
    bases = [base.id for base in definition.bases if base.id != "TypedDict"]
    also = "".join(f"These add to {link(base)}.\n\n" for base in bases)
    return also + bullets(rows)


def python_reference() -> Iterator[str]:
    public = {
        name: getattr(package, name) for package in (gmfa_engine, gmfa_client) for name in package.__all__
    }
    yield "## Functions"
    for name, function in public.items():
        if inspect.isfunction(function):
            yield from call(name, function)
    yield from classes()
    yield "## Keywords"
    for name, kind in vars(keywords).items():
        if is_typeddict(kind):
            yield from filter(None, (f"### {name}", prose(kind), keyword_list(kind)))
    yield from ("### BuildKeywords", prose(gmfa_engine.BuildKeywords))
    build_keywords = code(gmfa_engine.BuildKeywords.__annotations__)
    yield f"[The command's flags](command.md#reading-a-listings-file) describe them: {build_keywords}."
    yield "## Types"
    yield from types(public)
    yield from ("## Errors", "### GmfaError", prose(gmfa_engine.GmfaError))
    errors = [kind for kind in public.values() if kind in gmfa_engine.GmfaError.__subclasses__()]
    yield bullets(f"`{kind.__name__}`: {prose(kind)}" for kind in errors)
