"""A node's clock against the laptop's, from the times at which its frames arrive."""

from collections import deque
from dataclasses import dataclass, field

_BUCKET_S = 20
_BUCKETS = 90
_LOOK_BACK_S = 100
_MOST_DRIFT = 0.001
_STEP_S = 0.25

Point = tuple[float, float]  # the node's time, and how far the laptop's was then ahead of it


@dataclass
class NodeClock:
    """A link can only delay a frame, so the true line runs under all the arrivals.

    Its slope is that between the quickest early and the quickest late arrival of the last half
    hour. It passes through the quickest recent one, since an RC oscillator's rate wanders.
    """

    at_s: float = 0.0
    ahead_s: float = 0.0
    drift: float = 0.0
    _points: deque[Point] = field(default_factory=lambda: deque(maxlen=_BUCKETS), repr=False)

    def laptop_s(self, node_s: float) -> float:
        return node_s + self.ahead_s + self.drift * (node_s - self.at_s)

    def node_s(self, laptop_s: float) -> float:
        return (laptop_s - self.ahead_s + self.drift * self.at_s) / (1 + self.drift)

    def observe(self, node_s: float, laptop_s: float) -> None:
        """A frame that left at `node_s` has arrived. Each bucket keeps its quickest."""
        points = self._points
        point = (node_s, laptop_s - node_s)
        if points and points[-1][0] // _BUCKET_S == node_s // _BUCKET_S:
            if self._delay_s(point) >= self._delay_s(points[-1]):
                return
            points.pop()
        elif len(points) > 1 and self._has_stepped(points[-2], points[-1]):
            self._points = points = deque([points[-1]], maxlen=_BUCKETS)
        points.append(point)
        self._fit()

    def _delay_s(self, point: Point) -> float:
        return sum(point) - self.laptop_s(point[0])

    def _has_stepped(self, before: Point, after: Point) -> bool:
        """Whether the laptop's clock was set between two buckets."""
        return abs(after[1] - before[1]) > _STEP_S + _MOST_DRIFT * (after[0] - before[0])

    def _fit(self) -> None:
        points = list(self._points)
        if len(points) > 3:
            third = max(2, len(points) // 3)
            early, late = (
                min(part, key=self._delay_s) for part in (points[:third], points[-third:])
            )
            slope = (late[1] - early[1]) / max(_BUCKET_S, late[0] - early[0])
            self.drift = max(-_MOST_DRIFT, min(_MOST_DRIFT, slope))
        recent = (point for point in points if point[0] > points[-1][0] - _LOOK_BACK_S)
        self.at_s, self.ahead_s = min(recent, key=self._delay_s)
