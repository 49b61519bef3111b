"""The selectable methods. To add one, write an `Estimator` and name it here.

Each is imported when first made, so a board spends RAM only on those that it runs.
"""

from .reading import PPG, SOUND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .senses import Estimator

    Methods = dict[str, tuple[tuple[str, Callable[[], Estimator]], ...]]


def _lazily(module: str, name: str) -> "Callable[[], Estimator]":
    return lambda: getattr(__import__(module, globals(), None, (name,), 1), name)()


_SEGMENTS = (PPG, _lazily("breath_segments", "Segments"))
_BURSTS = (SOUND, _lazily("breath_bursts", "Bursts"))

# A method is one or more estimators, each with the stream that it cannot do without.
HEART_METHODS: "Methods" = {
    "auto": ((PPG, _lazily("heart_auto", "HeartAuto")),),
    "peaks": ((PPG, _lazily("heart_peaks", "Peaks")),),
    "dominant": ((PPG, _lazily("heart_dominant", "Dominant")),),
}
RESP_METHODS: "Methods" = {
    "auto": (_BURSTS, _SEGMENTS),
    "segments": (_SEGMENTS,),
    "bursts": (_BURSTS,),
}
