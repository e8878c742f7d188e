"""Write a caching scheme for testbed in Python, train one, and load results.

A scheme is a subclass of Policy or of Controller, handed to run():

    import testbed

    class Picky(testbed.Policy):
        def admit(self, offer):
            return offer.hops > 1

    testbed.run(Picky)

    $ testbed up abilene --runtime virtual --scheme 'external:command=python3 picky.py'

Env offers the controller's side as reset() and step(), and load() reads a result
folder. This file needs Python 3.9 and nothing else. docs/tasks/python.md is its manual.
"""

from __future__ import annotations

import csv
import faulthandler
import json
import math
import operator
import os
import random
import re
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections import Counter, deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Callable, Iterable, Mapping, NamedTuple, Optional, Sequence, Union

PROTOCOL = 1

Message = dict[str, Any]
Placement = Mapping[int, Iterable[int]]
Row = dict[str, Union[str, float, None]]


class Error(Exception):
    """A wrong answer, or a run that failed."""


# The network

@dataclass
class Node:
    """A router or a host. Its number is its place in Network.nodes."""

    number: int
    id: str  # as in the map
    label: str
    host: bool  # it carries no traffic of others
    consumer: bool
    producer: bool
    capacity: int  # of its cache; 0 if it has none
    in_bytes: bool  # whether the capacity counts bytes, or units
    neighbours: dict[int, float] = field(default_factory=dict)  # the delay to each, in seconds


class Network:
    """What a scheme may know before the run."""

    def __init__(self, start: Message) -> None:
        self.seed: int = start["seed"]
        self.runtime: str = start["runtime"]
        self.warmup: float = start["warmup"]
        self.interval: float = start["interval"]
        self.keys: int = start["keys"]  # units are numbered from 0 to keys - 1
        self.controller: int = start["controller"]  # the node where a controller sits
        self.nodes = [
            Node(i, n["id"], n["label"], n["host"], n["consumer"], n["producer"], n["capacity"], n["in_bytes"])
            for i, n in enumerate(start["nodes"])
        ]
        for link in start["links"]:
            self.nodes[link["a"]].neighbours[link["b"]] = self.nodes[link["b"]].neighbours[link["a"]] = link["delay"]
        self.caches = [node for node in self.nodes if node.capacity > 0]
        self._next: dict[int, list[int]] = {int(producer): hops for producer, hops in start["routes"].items()}
        self._hops: dict[int, dict[int, int]] = {}

    def path(self, node: int, producer: int) -> list[int]:
        """Return the route from a node to a producer, with both ends, while no link has failed."""
        path = [node]
        while path[-1] != producer:
            path.append(self._next[producer][path[-1]])
        return path

    def hops(self, a: int, b: int) -> int:
        """Return the fewest links between two nodes, while no link has failed."""
        if a not in self._hops:
            hops, queue = {a: 0}, deque([a])
            while queue:
                near = queue.popleft()
                for far in self.nodes[near].neighbours:
                    if far not in hops:
                        hops[far] = hops[near] + 1
                        if not self.nodes[far].host:
                            queue.append(far)
            self._hops[a] = hops
        return self._hops[a][b]


# A scheme's own figures

_figures: list[Message] = []  # for the next answer
_figure_kinds: dict[str, str] = {}
_event_time: Optional[float] = None  # of the event that a policy is hearing of


def _figure(kind: str, name: str, value: float) -> None:
    if name not in _figure_kinds and not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name):
        raise Error(f"{name!r} cannot name a figure: use up to 64 letters, digits and _, and start with a letter")
    if _figure_kinds.setdefault(name, kind) != kind:
        raise Error(f"the figure {name!r} is given by both {_figure_kinds[name]} and {kind}: use two names")
    if not math.isfinite(value):
        raise Error(f"the figure {name!r} cannot be {value}")
    _figures.append({"kind": kind, "name": name, "value": float(value), "time": _event_time})


def count(name: str, amount: float = 1) -> None:
    """Add to a sum. What is added during the warm-up is left out."""
    _figure("count", name, amount)


def observe(name: str, value: float) -> None:
    """Give one more value for a mean over the measured period, and for a curve over time."""
    _figure("observe", name, value)


def state(name: str, value: float) -> None:
    """Give a figure of which only the last value counts, such as the size of a table."""
    _figure("set", name, value)


# Policies

class Cache:
    """One router's cache, kept up to date for its policy. Only read it."""

    def __init__(self, network: Network, node: Node) -> None:
        self.network = network
        self.node = node
        self.capacity = node.capacity
        self.held: dict[int, int] = {}  # the size of each key, in order of arrival
        self.now = 0.0  # seconds since the start of the warm-up
        self.random = random.Random(f"{network.seed}/{node.number}")


class Offer(NamedTuple):
    """A unit that passes a cache which does not hold it."""

    key: int
    content: int  # that it is part of
    size: int  # 1, or bytes if the cache counts those
    lacking: int  # the room that must be freed for it; 0 if it fits
    hops: int  # links that it has crossed since its source
    source: int  # the node that supplied it
    from_cache: bool  # whether that was a cache, or the producer


class Policy:
    """Decides what one cache admits and evicts. Write the methods that you need."""

    reference = False  # set it if the caches share what they know, as real ones could not

    def __init__(self, cache: Cache) -> None:
        self.cache = cache

    def admit(self, offer: Offer) -> bool:
        """Say whether the cache takes a unit."""
        return True

    def evict(self, offer: Offer) -> int:
        """Return a key of self.cache.held to drop. It is called until the offer fits.

        Without this method, the scenario's cache.policy picks the victims.
        """
        raise NotImplementedError

    def hit(self, key: int) -> None:
        """The cache has answered a request."""

    def miss(self, key: int) -> None:
        """A request has passed that the cache could not answer."""

    def stored(self, key: int) -> None:
        """A unit has entered the cache."""

    def renewed(self, key: int) -> None:
        """A unit that the cache holds has passed it again."""

    def removed(self, key: int) -> None:
        """A unit has left the cache: it was evicted, or it expired, or the router failed."""

    def finish(self) -> None:
        """The run is over."""


def _blame(method: Callable[..., object], problem: str) -> Error:
    """Name the method that returned something wrong, since no traceback leads into it."""
    code = getattr(method, "__code__", None)
    place = f'File "{code.co_filename}", line {code.co_firstlineno}, ' if code else ""
    return Error(f"{place}in {getattr(method, '__name__', method)}: {problem}")


def _whole(value: Any) -> Optional[int]:
    """Return an integer of any kind, NumPy's too, as a plain one."""
    try:
        return operator.index(value)
    except TypeError:
        return None


class _Policies:
    """Answers for the policies of all the caches."""

    def __init__(self, kind: type[Policy], network: Network) -> None:
        self.evicts = kind.evict is not Policy.evict
        self.caches = {node.number: Cache(network, node) for node in network.caches}
        self.policies = {number: kind(cache) for number, cache in self.caches.items()}
        for number, policy in self.policies.items():
            policy.cache = self.caches[number]
        self.admitted_size = 0

    def hear(self, events: Iterable[tuple[str, float, int, int]]) -> None:
        global _event_time
        for kind, _event_time, node, key in events:
            cache = self.caches[node]
            cache.now = _event_time
            if kind == "stored":
                cache.held[key] = self.admitted_size
            elif kind == "removed":
                del cache.held[key]
            getattr(self.policies[node], kind)(key)
        _event_time = None

    def decide(self, m: Message) -> Message:
        cache, policy = self.caches[m["node"]], self.policies[m["node"]]
        cache.now = m["time"]
        offer = Offer(m["key"], m["content"], m["size"], m["lacking"], m["hops"], m["source"], m["from_cache"])
        admit = policy.admit(offer)
        if admit not in (True, False):
            raise _blame(policy.admit, f"it returned {admit!r}, and must return True or False")
        victims = []
        lacking = offer.lacking if admit and self.evicts else 0
        while lacking > 0:
            returned = policy.evict(offer)
            key = _whole(returned)
            if key is None or key not in cache.held:
                raise _blame(policy.evict,
                             f"it returned {returned!r}, which is no key in this cache (see self.cache.held)")
            lacking -= cache.held.pop(key)
            victims.append(key)
            policy.removed(key)
        self.admitted_size = offer.size
        return {"admit": bool(admit), "evict": victims}


# Controllers

class Unit(NamedTuple):
    """A chunk, or a whole content if the caches hold those."""

    content: int
    bytes: int
    producers: list[int]


class Interval:
    """What the nodes have reported since the controller last decided."""

    def __init__(self, m: Message) -> None:
        reports = {int(node): report for node, report in m["reports"].items()}
        self.time: float = m["time"]
        self.seconds: float = m["seconds"]
        self.missing: list[int] = m["missing"]  # nodes whose report is late; it will be in a later interval
        # By consumer's node and key, how many requests were made.
        self.demand: dict[int, Counter[int]] = {
            node: Counter({int(key): n for key, n in r["demand"].items()}) for node, r in reports.items() if r["demand"]
        }
        self.cached: dict[int, list[int]] = {node: r["cached"] for node, r in reports.items()}
        self.hits: dict[int, int] = {node: r["hits"] for node, r in reports.items()}
        self.units = {int(key): Unit(u["content"], u["bytes"], u["producers"]) for key, u in m["units"].items()}
        self.requests = sum(sum(demand.values()) for demand in self.demand.values())
        self.hit_rate: float = sum(self.hits.values()) / max(self.requests, 1)
        self.mean_hops: float = sum(r["arrivals"] for r in reports.values()) / max(self.requests, 1)


class Controller:
    """Decides, from one node, what all the caches hold."""

    route = "path"  # requests go toward the producer; with "nearest", to the nearest placed copy

    def __init__(self, network: Network) -> None:
        self.network = network

    def place(self, interval: Interval) -> Optional[Placement]:
        """Return the keys that each node is to hold. A node that is left out stays as it is."""
        raise NotImplementedError("a Controller needs a method place(self, interval)")

    def finish(self) -> None:
        """The run is over."""


def _placement(placement: object, route: str, network: Network) -> Message:
    """Check what can be checked here, where the fault is nearer to its cause."""
    if placement is None:
        placement = {}
    if not isinstance(placement, Mapping):
        raise Error(f"a placement is a dict from a node's number to its keys, not a {type(placement).__name__}")
    place = {}
    for given, keys in placement.items():
        number = _whole(given)
        if number is None or not 0 <= number < len(network.nodes):
            raise Error(f"{given!r} is no node's number: those run from 0 to {len(network.nodes) - 1}")
        if not isinstance(keys, Iterable):
            raise Error(f"node {number} needs a list of keys, not {keys!r}")
        held = set()
        for key in keys:
            whole = _whole(key)
            if whole is None or not 0 <= whole < network.keys:
                raise Error(f"{key!r} is no key: those run from 0 to {network.keys - 1}")
            held.add(whole)
        node = network.nodes[number]
        if len(held) > node.capacity:
            raise Error(f"{len(held)} keys are placed at node {number}, whose capacity is {node.capacity}")
        place[number] = sorted(held)
    return {"place": place, "route": route}


# The protocol

class _Channel:
    """Lines of JSON to and from testbed."""

    def __init__(self, reader: IO[bytes], writer: IO[bytes]) -> None:
        self.reader, self.writer = reader, writer
        self.asked = 0
        self.encode = json.JSONEncoder(separators=(",", ":")).encode

    def receive(self) -> Message:
        line = self.reader.readline()
        if not line.endswith(b"\n"):
            raise EOFError("testbed has ended")
        message: Message = json.loads(line.decode())
        self.asked = message["id"]
        return message

    def answer(self, answer: Message) -> None:
        answer["id"] = self.asked
        if _figures:
            answer["figures"] = _figures[:]
            _figures.clear()
        self.writer.write(self.encode(answer).encode() + b"\n")
        self.writer.flush()

    def start(self) -> Network:
        message = self.receive()
        if message["protocol"] != PROTOCOL:
            raise Error(f"testbed speaks protocol {message['protocol']}, and this module {PROTOCOL}: "
                        "get its own with `testbed python`")
        return Network(message)


def _take_standard_streams() -> Optional[_Channel]:
    """Keep the pipes for the protocol, and send all that is printed to standard error."""
    if os.environ.pop("TESTBED_PROTOCOL", None) is None:  # the program's own children are not schemes
        return None
    channel = _Channel(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    sys.stdout.flush()  # what was printed before this import
    sys.stdout = sys.stderr
    faulthandler.enable()
    if hasattr(faulthandler, "register"):  # a stalled program is interrupted, perhaps inside a library's C code
        faulthandler.register(signal.SIGINT, all_threads=False, chain=True)
    return channel


_standard = _take_standard_streams()


def _standard_channel() -> _Channel:
    if _standard is None:
        command = shlex.quote("external:command=python3 " + sys.argv[0])
        sys.exit(f"This is a scheme, which testbed starts:\n  testbed up abilene --runtime virtual --scheme {command}")
    return _standard


def run(scheme: Union[type[Policy], type[Controller]]) -> None:
    """Serve one run, with one Policy for each cache or with one Controller.

    It seeds the module random with the run's seed, and returns when the run is over.
    """
    if not (isinstance(scheme, type) and issubclass(scheme, (Policy, Controller))):
        raise Error(f"run() takes a subclass of testbed.Policy or testbed.Controller, not {scheme!r}")
    channel = _standard_channel()
    network = channel.start()
    random.seed(network.seed)
    if issubclass(scheme, Policy):
        _run_policies(scheme, network, channel)
    else:
        _run_controller(scheme(network), network, channel)
    channel.answer({})


def _run_policies(kind: type[Policy], network: Network, channel: _Channel) -> None:
    policies = _Policies(kind, network)
    channel.answer({"protocol": PROTOCOL, "role": "policy",
                    "evicts": policies.evicts, "reference": bool(kind.reference)})
    while (message := channel.receive())["type"] != "end":
        policies.hear(message.get("events", ()))
        channel.answer(policies.decide(message) if message["type"] == "offer" else {})
    for policy in policies.policies.values():
        policy.finish()


def _run_controller(controller: Controller, network: Network, channel: _Channel) -> None:
    controller.network = network
    channel.answer({"protocol": PROTOCOL, "role": "controller"})
    while (message := channel.receive())["type"] != "end":
        placement = controller.place(Interval(message))
        try:
            answer = _placement(placement, controller.route, network)
        except Error as problem:
            raise _blame(controller.place, str(problem)) from None
        channel.answer(answer)
    controller.finish()


# Reinforcement learning

class Env:
    """A controller's side of a run, as the reset() and step() of Gymnasium.

    With a scenario, each reset() starts a new run in virtual time, and settings
    holds its --set values. Unless they say otherwise, each run settles for as long as
    lce needs. Without a scenario, the program must have been started by testbed as
    an external scheme, and there is that one run.

    An observation is an Interval, and an action is a placement. The reward is a
    function of the interval that followed the action: by default, its hit rate.
    """

    def __init__(self, scenario: Optional[str] = None, settings: Optional[Mapping[str, object]] = None, *,
                 interval: str = "1s", route: str = "path",
                 reward: Callable[[Interval], float] = operator.attrgetter("hit_rate"),
                 testbed: str = "testbed") -> None:
        self._scenario, self._interval, self._route = scenario, interval, route
        self._reward, self._testbed = reward, testbed
        self._settings: dict[str, object] = {"runtime": "virtual", **(settings or {})}
        self._seed = int(str(self._settings.pop("seed", 1)))
        self._run: Optional[_Run] = None
        self._channel: Optional[_Channel] = None
        self._begun = False
        self.network: Network
        self._last: Interval

    def reset(self, *, seed: Optional[int] = None, options: object = None) -> tuple[Interval, Message]:
        """Start a run, with this seed or else the next, and return its first interval and an empty dict."""
        if self._scenario is None and self._begun:
            raise Error("testbed started this program for one run; for many, give Env a scenario and start it yourself")
        self.close()
        self._begun = True
        if self._scenario is None:
            self._channel = _standard_channel()
        else:
            self._seed = self._seed if seed is None else seed
            self._run = _Run(self._command(self._scenario), self._interval)
            self._seed += 1
            self._channel = self._run.connect()
        self.network = self._channel.start()
        if not self._next({"protocol": PROTOCOL, "role": "controller"}):
            self.close()
            raise Error("the run ended before its first interval did: lengthen it, or shorten the interval")
        return self._last, {}

    def _command(self, scenario: str) -> list[str]:
        """Return the command of the next episode, but for its scheme."""
        def command() -> list[str]:
            settings: dict[str, object] = {**self._settings, "seed": self._seed}
            return [self._testbed, "up", scenario, *(f"--set={key}={value}" for key, value in settings.items())]

        # The search for a settling starts its scheme again and again, which a caller of step() cannot follow.
        if self._settings.get("settle", "auto") == "auto" and self._settings.get("warmup", "auto") == "auto":
            seconds = _settling_of_lce(command())
            self._settings["settle"] = f"{seconds:f}s"
        return command()

    def step(self, action: Optional[Placement]) -> tuple[Interval, float, bool, bool, Message]:
        """Place, and return the next interval, the reward, False, whether the run is over, and a dict.

        When the run is over there is no new interval, so the last one is repeated with a
        reward of 0. If Env started the run, the dict then holds its "summary".
        """
        if self._channel is None:
            raise Error("no run is under way: call reset()")
        if self._next(_placement(action, self._route, self.network)):
            return self._last, self._reward(self._last), False, False, {}
        self._channel.answer({})
        info = {"summary": self._run.summary()} if self._run else {}
        self.close()
        return self._last, 0.0, False, True, info

    def _next(self, answer: Message) -> bool:
        assert self._channel
        try:
            self._channel.answer(answer)
            message = self._channel.receive()
        except (EOFError, ConnectionError):
            if self._run:
                self._run.summary()  # raises what testbed said
            raise
        if message["type"] != "end":
            self._last = Interval(message)
        return bool(message["type"] != "end")

    def close(self) -> None:
        """End the run that Env started, if one is under way."""
        if self._run:
            self._run.close()
        self._run = self._channel = None

    def __enter__(self) -> Env:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _settling_of_lce(command: Sequence[str]) -> float:
    """Return the seconds for which the caches of a command's scenario settle under lce."""
    with tempfile.TemporaryDirectory(prefix="testbed-env") as folder:
        done = subprocess.run([*command, "--set=scheme=lce", "--json", "--out", os.path.join(folder, "run")],
                              stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if not done.stdout:
        raise Error(done.stderr.decode(errors="replace").strip())
    return float(json.loads(done.stdout).get("settle_seconds", 0))


class _Run:
    """A testbed whose external scheme is _bridge, which leads back to this process."""

    def __init__(self, command: Sequence[str], interval: str) -> None:
        self.folder = tempfile.TemporaryDirectory(prefix="testbed-env")
        self.path = Path(self.folder.name)
        self.listener = socket.socket(socket.AF_UNIX)
        self.listener.bind(str(self.path / "socket"))
        self.listener.listen(1)
        self.open: list[Union[socket.socket, IO[bytes]]] = [self.listener]
        bridge = shlex.join([sys.executable, os.path.abspath(__file__), str(self.path / "socket")])
        scheme = json.dumps({"name": "external", "command": bridge, "interval": interval, "timeout": "8760h"},
                            ensure_ascii=False)
        words = [*command, f"--set=scheme={scheme}", "--json", "--out", str(self.path / "run")]
        with open(self.path / "out", "wb") as out, open(self.path / "err", "wb") as err:
            self.process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=out, stderr=err)

    def connect(self) -> _Channel:
        self.listener.settimeout(0.1)
        while self.process.poll() is None:
            try:
                connection = self.listener.accept()[0]
            except socket.timeout:
                continue
            connection.settimeout(None)
            channel = _Channel(connection.makefile("rb"), connection.makefile("wb"))
            self.open += [channel.reader, channel.writer, connection]
            return channel
        raise self.failure()

    def failure(self) -> Error:
        return Error((self.path / "err").read_text(errors="replace").strip())

    def summary(self) -> Message:
        self.process.wait()
        text = (self.path / "out").read_text(encoding="utf-8")
        summary: Message = json.loads(text) if text else {"partial": True}
        if summary["partial"]:  # the status would also tell of a missed expectation, which is usual in training
            raise self.failure()
        return summary

    def close(self) -> None:
        self.process.terminate()
        self.process.wait()
        for stream in self.open:
            try:
                stream.close()
            except OSError:  # it could not flush to a testbed that has ended
                pass
        self.folder.cleanup()


def _bridge(path: str) -> None:
    """Pass lines between testbed and the Env that listens at a path."""
    channel = _standard_channel()
    connection = socket.socket(socket.AF_UNIX)
    connection.connect(path)

    def pass_answers() -> None:
        for line in connection.makefile("rb"):
            channel.writer.write(line)
            channel.writer.flush()
        os._exit(0)  # the Env has gone, and the other thread may never read again

    threading.Thread(target=pass_answers, daemon=True).start()
    for line in channel.reader:
        connection.sendall(line)
    os._exit(0)


# Results

_TEXT_COLUMNS = frozenset(
    "id label role a b kind text statistic consumer content served_by scheme scenario version".split())


class Results:
    """A result folder, of one run or of a comparison."""

    def __init__(self, folder: Union[str, os.PathLike[str]]) -> None:
        self.folder = Path(folder)
        self.is_comparison = (self.folder / "comparison.json").exists()
        path = self.folder / ("comparison.json" if self.is_comparison else "summary.json")
        if not path.exists():
            raise Error(f"{folder} holds no finished run: name a folder that `testbed up` or `testbed compare` wrote")
        self.summary: Message = json.loads(path.read_text(encoding="utf-8"))  # all of that file
        if self.summary["format"] > 1:
            raise Error(f"{path} has a newer format: get this module from that testbed, with `testbed python`")

    def table(self, name: str) -> list[Row]:
        """Return a CSV file, such as "series" or "comparison", as rows that pandas.DataFrame takes.

        Numbers are numbers, and what was not measured is None.
        """
        path = self.folder / f"{name}.csv"
        if not path.exists():
            tables = sorted(p.stem for p in self.folder.glob("*.csv"))
            raise Error(f"{self.folder} has no table {name!r}, only {tables}")
        text, lengths = path.read_bytes(), self.folder / "tables.json"
        least = json.loads(lengths.read_bytes()).get(path.name, 1) if lengths.exists() else 1
        if self.is_comparison:
            least = len(self.summary["runs"]) + 1
        if not text.endswith(b"\n") or text.count(b"\n") < least:
            raise Error(f"{path} is cut short: restore it, or repeat the run")
        with open(path, encoding="utf-8", newline="") as file:
            return [{column: _cell(column, cell) for column, cell in row.items()} for row in csv.DictReader(file)]

    def runs(self, scheme: Optional[str] = None) -> list[Results]:
        """Return a comparison's runs, or those of one scheme as it was typed."""
        if not self.is_comparison:
            return [self]
        if scheme is not None and scheme not in self.summary["schemes"]:
            raise Error(f"{self.folder} has no scheme {scheme!r}, only {self.summary['schemes']}")
        cells = [cell for cell in self.summary["statistics"] if scheme in (None, cell["scheme"])]
        return [Results(self.folder / folder) for cell in cells for folder in cell["folders"]]


def _cell(column: str, text: str) -> Union[str, float, None]:
    if column not in _TEXT_COLUMNS:
        if text in ("", "true", "false"):
            return {"": None, "true": True, "false": False}[text]
        if re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", text):
            return int(text) if text.lstrip("-").isdigit() else float(text)
    return text.removeprefix("'")  # which guards spreadsheets against formulas


def load(folder: Union[str, os.PathLike[str]]) -> Results:
    """Read a folder that `testbed up` or `testbed compare` wrote."""
    return Results(folder)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    _bridge(sys.argv[1])
