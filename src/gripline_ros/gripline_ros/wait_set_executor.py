"""A fast single-threaded executor for an `rclpy` that has no events executor, such as Humble's.

For each message, `SingleThreadedExecutor` lists every entity of every node, builds a wait set
twice and runs a coroutine. This one keeps its lists until a node changes, shows them to `rclpy` as
one `Waitable`, and calls plain callbacks itself, without regard to callback groups, as the events
executor does. Everything else is left to `rclpy`.
"""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.executors import ConditionReachedException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.subscription import Subscription
from rclpy.task import Future
from rclpy.timer import Timer
from rclpy.waitable import NumberOfEntities, Waitable

from gripline_ros.node import steady_clock
from gripline_ros.worker import answer

_POLLS = 3
"""Rounds of the subscriptions after each wait. A tick of the composed graph takes up to three."""


class WaitSetExecutor(SingleThreadedExecutor):  # type: ignore[misc]
    """Spin it with `spin_until_future_complete`, for a short time at once.

    Each call serves the QoS events of one node. They only log warnings, but they are most of a
    graph's entities.
    """

    def __init__(self) -> None:
        self._changed = True
        super().__init__()
        self._in_order: list[Node] = []
        self._direct, self._others = _DirectEntities(), _OtherEntities()
        self._always: list[Waitable] = []
        self._events = [list[Waitable]()]
        self._turns = 0
        self._timeout = Timer(lambda: None, None, 10**9, steady_clock(), context=self.context)

    def add_node(self, node: Node) -> bool:
        if added := bool(super().add_node(node)):
            self._in_order.append(node)
            self._changed = True
        return added

    def remove_node(self, node: Node) -> None:
        super().remove_node(node)
        self._in_order = [each for each in self._in_order if each is not node]
        self._collect()  # at once, because the node cannot leave DDS while we hold its entities

    def wake(self) -> None:
        """A node calls this when it makes or destroys an entity."""
        self._changed = True
        super().wake()

    def shutdown(self, timeout_sec: float | None = None) -> bool:
        self._direct.release()
        self._timeout.destroy()
        return bool(super().shutdown(timeout_sec))

    def spin_until_future_complete(self, future: Future, timeout_sec: float) -> None:
        """Run callbacks until `future` is done, or for `timeout_sec` seconds."""
        end = time.monotonic() + timeout_sec
        self._timeout.timer_period_ns = round(timeout_sec * 1e9)
        self._timeout.reset()
        self._turns += 1
        first = True
        while not future.done() and time.monotonic() < end:
            if self._changed:
                self._collect()
            events = self._events[self._turns % len(self._events)] if first else []
            self._others.waitables, first = [self._direct, *self._always, *events], False
            self._wait()
            self._direct.dispatch()

    def _wait(self) -> None:
        """Wait once, and run those of the other entities that are ready."""
        self._direct.waited = False
        with suppress(ConditionReachedException):
            while True:
                task, _, _ = self.wait_for_ready_callbacks(
                    nodes=[self._others], condition=self._direct.has_waited
                )
                task()
                if error := task.exception():
                    raise error

    def _collect(self) -> None:
        self._changed = False
        nodes, others = self._in_order, self._others
        subscriptions, others.subscriptions = _split(nodes, "subscriptions", arguments=1)
        services, others.services = _split(nodes, "services", arguments=2)
        timers, others.timers = _split(nodes, "timers", arguments=0)
        self._direct.hold(subscriptions, services, [*timers, self._timeout])
        others.clients = [client for node in nodes for client in node.clients]
        others.guards = [guard for node in nodes for guard in node.guards]
        self._events = [list(filter(_is_event, node.waitables)) for node in nodes] or [[]]
        self._always = [each for node in nodes for each in node.waitables if not _is_event(each)]


class _OtherEntities:
    """What `rclpy` is to wait for and run, under the names by which it asks a node."""

    def __init__(self) -> None:
        self.subscriptions = self.services = self.timers = list[Any]()
        self.clients = self.guards = self.waitables = list[Any]()


class _DirectEntities(Waitable):  # type: ignore[misc]
    """Entities that join `rclpy`'s wait set, but whose callbacks `dispatch` runs."""

    def __init__(self) -> None:
        super().__init__(ReentrantCallbackGroup())
        self._held = ExitStack()
        self.waited = False
        self.hold([], [], [])

    def __enter__(self) -> None:
        """The entities are held already."""

    def __exit__(self, *_: object) -> None:
        """They stay held until `release`."""

    def hold(self, subscriptions: list[Any], services: list[Any], timers: list[Any]) -> None:
        """Take these in place of the earlier ones. None is freed until it is released."""
        self.release()
        self._subscriptions, self._services, self._timers = map(
            self._hold, (subscriptions, services, timers)
        )
        self._ready: list[tuple[Callable[[Any], object], Any]] = []

    def release(self) -> None:
        self._held.close()

    def _hold(self, entities: list[Any]) -> dict[int, Any]:
        """Those that still exist, by the address under which a wait set reports them."""
        held = {}
        for entity in entities:
            with suppress(InvalidHandle):
                self._held.enter_context(entity.handle)
                held[entity.handle.pointer] = entity
        return held

    def get_num_entities(self) -> NumberOfEntities:
        return NumberOfEntities(
            num_subs=len(self._subscriptions),
            num_services=len(self._services),
            num_timers=len(self._timers),
        )

    def add_to_wait_set(self, wait_set: Any) -> None:
        for add, entities in (
            (wait_set.add_subscription, self._subscriptions),
            (wait_set.add_service, self._services),
            (wait_set.add_timer, self._timers),
        ):
            for entity in entities.values():
                add(entity.handle)

    def is_ready(self, wait_set: Any) -> bool:
        """Note what is ready. It is never ready for `rclpy`, whose task would cost another wait."""
        self.waited = True
        # Timers come last, so that a watchdog sees the messages that are already here.
        self._ready = [
            (run, entities[address])
            for kind, entities, run in (
                ("subscription", self._subscriptions, _receive),
                ("service", self._services, answer),
                ("timer", self._timers, _fire),
            )
            for address in wait_set.get_ready_entities(kind)
            if address in entities
        ]
        return False

    def has_waited(self) -> bool:
        return self.waited

    def dispatch(self) -> None:
        """Run what is ready, and then what that has sent to this process's other nodes."""
        ready, self._ready = self._ready, []
        for run, entity in ready:
            run(entity)
        for _ in range(_POLLS):  # far cheaper than a wait for each link of a chain
            if not sum(map(_receive, self._subscriptions.values())):
                break


def _receive(subscription: Subscription) -> bool:
    """Hand one message to the callback, if there is one."""
    handle = subscription.handle
    try:
        with handle:
            taken = handle.take_message(subscription.msg_type, subscription.raw)
    except InvalidHandle:  # an earlier callback destroyed it
        return False
    if taken is not None:
        subscription.callback(taken[0])
    return taken is not None


def _fire(timer: Timer) -> None:
    try:
        if not timer.is_ready():  # an earlier callback cancelled or reset it
            return
        timer.handle.call_timer()
    except InvalidHandle:
        return
    timer.callback()


def _split(nodes: Iterable[Node], kind: str, arguments: int) -> tuple[list[Any], list[Any]]:
    """The entities whose callback is a plain function of so many `arguments`, and the rest."""
    plain, rest = list[Any](), list[Any]()
    for entity in (entity for node in nodes for entity in getattr(node, kind)):
        try:
            inspect.signature(entity.callback).bind(*[None] * arguments)
            (rest if inspect.iscoroutinefunction(entity.callback) else plain).append(entity)
        except (TypeError, ValueError):
            rest.append(entity)
    return plain, rest


def _is_event(waitable: Waitable) -> bool:
    return bool(waitable.get_num_entities().num_events)
