"""Where a command's nodes come from: the room, or virtual boards."""

import math
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from eupnea.errors import EupneaError
from eupnea.link.radio import FoundNode, Radio

if TYPE_CHECKING:
    from eupnea.virtual.body import Body

Found = tuple[Radio, Sequence[FoundNode]]


class Source(Protocol):
    @property
    def open_to_others(self) -> bool:
        """Whether nodes that appear later may join."""

    def nodes(self) -> AbstractAsyncContextManager[Found]: ...


@dataclass(frozen=True)
class Nearby:
    wanted: Sequence[str]
    scan_s: float

    @property
    def open_to_others(self) -> bool:
        return not self.wanted

    @asynccontextmanager
    async def nodes(self) -> AsyncIterator[Found]:
        radio = Radio()
        yield radio, await radio.choose_all(self.wanted, self.scan_s)


@dataclass(frozen=True)
class Virtual:
    bodies: Sequence["Body"]
    speed: float
    settings: Mapping[str, str] = field(default_factory=dict)
    open_to_others = False

    def nodes(self) -> AbstractAsyncContextManager[Found]:
        from eupnea.virtual.board import all_powered, wearing

        return all_powered(wearing(self.bodies, self.speed, self.settings))


def one_node() -> Virtual:
    """A sleeper's wrist, as fast as it will run."""
    from eupnea.virtual.scenarios import person

    return Virtual([person("night")], math.inf)


def guided(name: str, speed_text: str) -> Virtual:
    from eupnea.virtual.scenarios import GUIDED, at_sites

    return Virtual(at_sites(GUIDED[name]), parse_speed(speed_text))


def parse_speed(text: str) -> float:
    try:
        speed = math.inf if text.lower() == "max" else float(text.lower().removesuffix("x"))
    except ValueError:
        speed = math.nan
    if not speed >= 0.1:
        raise EupneaError(f"--speed takes a number from 0.1 up, or max, not {text!r}")
    return speed
