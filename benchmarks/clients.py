"""Stand-ins for browsers that speak Bokeh's protocol, since two cores cannot also run twenty Chromiums."""

import asyncio
import json
import re
import time
from itertools import count
from typing import Any

import numpy as np
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect


def _sliders(node: Any) -> list[str]:
    if isinstance(node, dict) and node.get("name") == "Slider":
        return [node["id"]]
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return [found for child in children for found in _sliders(child)]


class Client:
    def __init__(self) -> None:
        self._numbers, self._answered = count(), asyncio.Event()

    async def connect(self, url: str) -> "Client":
        page = (await AsyncHTTPClient().fetch(url)).body.decode()
        token = re.search(r'"token":\s*"([^"]+)"', page)[1]
        self._socket = await websocket_connect(url.replace("http", "ws") + "ws", subprotocols=["bokeh", token])
        await self._socket.read_message()  # The server is ready once it has acknowledged.
        await self._send("PULL-DOC-REQ", {})
        while not (isinstance(frame := await self._socket.read_message(), str) and '"roots"' in frame):
            if frame is None:
                raise ConnectionError("The server closed the connection")
        self._slider = _sliders(json.loads(frame))[5]
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map", "entries": []}}
        await self._send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready}]}
        )
        while "The chance of meeting the target" not in str(frame := await self._socket.read_message()):
            if frame is None:  # The map is the last part of a page to come.
                raise ConnectionError("The server closed the connection")
        self._reader = asyncio.create_task(self._read())
        return self

    async def _send(self, kind: str, content: dict) -> None:
        for part in ({"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

    async def _read(self) -> None:
        while (frame := await self._socket.read_message()) is not None:
            if isinstance(frame, str) and "Meets target" in frame:
                self._answered.set()

    async def move(self, moves: int, seed: int) -> list[float]:
        """Move the blades slider twice a second, and give the wait for each answer."""
        rng, waits = np.random.default_rng(seed), []
        await asyncio.sleep(rng.uniform(0, 0.5))
        for number in range(moves):
            value = round(rng.uniform(0.3, 0.6) + 0.6 * (number % 2), 2)
            change = {"kind": "ModelChanged", "model": {"id": self._slider}, "attr": "value", "new": value}
            self._answered.clear()
            start = time.perf_counter()
            await self._send("PATCH-DOC", {"events": [change]})
            await asyncio.wait_for(self._answered.wait(), 20)
            waits.append(time.perf_counter() - start)
            await asyncio.sleep(max(rng.uniform(0.4, 0.6) - waits[-1], 0))
        return waits


def slowest_waits(url: str, connected: int, moving: int, moves: int = 40) -> float:
    """The 95th percentile, in seconds."""

    async def session() -> list[list[float]]:
        clients = [await asyncio.wait_for(Client().connect(url), 20) for _ in range(connected)]
        waits = await asyncio.gather(*(client.move(moves, seed) for seed, client in enumerate(clients[:moving])))
        for client in clients:
            client._socket.close()
        return waits

    return float(np.quantile(asyncio.run(session()), 0.95))
