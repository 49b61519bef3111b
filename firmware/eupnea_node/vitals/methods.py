"""The selectable methods. To add one, write an `Estimator` and name it here.

Each is imported when first made, so a board spends RAM only on those that it runs.
"""

from .reading import PPG, SOUND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .senses import Estimator

    Methods = dict[str, tuple[tuple[str, Callable[[], Estimator]], ...]]


def _peaks() -> "Estimator":
    from .heart_peaks import Peaks

    return Peaks()


def _segments() -> "Estimator":
    from .breath_segments import Segments

    return Segments()


def _bursts() -> "Estimator":
    from .breath_bursts import Bursts

    return Bursts()


# A method is one or more estimators, each with the stream that it cannot do without.
HEART_METHODS: "Methods" = {
    "auto": ((PPG, _peaks),),
    "peaks": ((PPG, _peaks),),
}
RESP_METHODS: "Methods" = {
    "auto": ((SOUND, _bursts), (PPG, _segments)),
    "segments": ((PPG, _segments),),
    "bursts": ((SOUND, _bursts),),
}
