"""Recent responses, as the bytes that went out."""

from collections import OrderedDict

# What the key, the two objects and the dictionary's slot add to each response.
_OVERHEAD = 250


class ResponseCache:
    """Drops the least recently used. Keys cover the market's version, so nothing needs invalidating."""

    def __init__(self, capacity: int) -> None:
        self._room = capacity
        # One huge curve must not flush everything else.
        self._largest = capacity // 8
        self._responses: OrderedDict[bytes, bytes] = OrderedDict()

    def get(self, key: bytes) -> bytes | None:
        response = self._responses.get(key)
        if response is not None:
            self._responses.move_to_end(key)
        return response

    def put(self, key: bytes, response: bytes) -> None:
        if key in self._responses or len(response) + _OVERHEAD > self._largest:
            return
        self._responses[key] = response
        self._room -= len(response) + _OVERHEAD
        while self._room < 0:
            self._room += len(self._responses.popitem(last=False)[1]) + _OVERHEAD
