"""The selectable methods. To add one, write an `Estimator` and name it here.

Each is imported when first made, so a board spends RAM only on those that it runs.
"""

from .reading import MOTION, PPG, SOUND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .estimator import Estimator
    from .front_end import FrontEnd

    Maker = Callable[[FrontEnd], Estimator]
    Method = tuple[tuple[str, Maker], ...]
    Methods = dict[str, Method]


def _lazily(module: str, name: str) -> "Maker":
    """Packing looks for calls to this name, and leaves those modules in files of their own."""

    def make(front: "FrontEnd") -> "Estimator":
        return getattr(__import__("eupnea_node.vitals." + module, None, None, (name,)), name)(front)

    return make


_LIGHT = (PPG, _lazily("breath.light_auto", "LightAuto"))
_CHEST = (MOTION, _lazily("breath.chest", "ChestMotion"))

# A method is one or more estimators, each with the stream that it cannot do without.
HEART_METHODS: "Methods" = {
    "auto": ((PPG, _lazily("heart.auto", "HeartAuto")),),
    "peaks": ((PPG, _lazily("heart.peaks", "Peaks")),),
    "dominant": ((PPG, _lazily("heart.dominant", "Dominant")),),
}
RESP_METHODS: "Methods" = {
    "auto": ((SOUND, _lazily("breath.sound_auto", "SoundAuto")), _LIGHT, _CHEST),
    "segments": ((PPG, _lazily("breath.segments", "Segments")),),
    "guided": ((PPG, _lazily("breath.guided", "Guided")),),
    "guided-overlap": ((PPG, _lazily("breath.guided", "GuidedOverlap")),),
    "guided-nearest": ((PPG, _lazily("breath.guided", "GuidedNearest")),),
    "motion": (_CHEST,),
    "bursts": ((SOUND, _lazily("breath.bursts", "Bursts")),),
}


def resp_method_at(site: str, name: str) -> "Method":
    """Only the chest moves with each breath, so elsewhere `auto` leaves motion out."""
    return tuple(
        one for one in RESP_METHODS[name] if one is not _CHEST or name != "auto" or site == "chest"
    )
