"""The selectable methods. To add one, write an `Estimator` and name it here.

Each is imported when first made, so a board spends RAM only on those that it runs.
"""

from .reading import MOTION, PPG, SOUND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .senses import Estimator

    Method = tuple[tuple[str, Callable[[], Estimator]], ...]
    Methods = dict[str, Method]


def _lazily(module: str, name: str) -> "Callable[[], Estimator]":
    """Packing looks for calls to this name, and leaves those modules in files of their own."""
    return lambda: getattr(__import__("eupnea_node.vitals." + module, None, None, (name,)), name)()


_LIGHT = (PPG, _lazily("breath_light_auto", "LightAuto"))
_CHEST = (MOTION, _lazily("breath_motion", "ChestMotion"))

# A method is one or more estimators, each with the stream that it cannot do without.
HEART_METHODS: "Methods" = {
    "auto": ((PPG, _lazily("heart_auto", "HeartAuto")),),
    "peaks": ((PPG, _lazily("heart_peaks", "Peaks")),),
    "dominant": ((PPG, _lazily("heart_dominant", "Dominant")),),
}
RESP_METHODS: "Methods" = {
    "auto": ((SOUND, _lazily("breath_sound_auto", "SoundAuto")), _LIGHT, _CHEST),
    "segments": ((PPG, _lazily("breath_segments", "Segments")),),
    "guided": ((PPG, _lazily("breath_guided", "Guided")),),
    "guided-overlap": ((PPG, _lazily("breath_guided", "GuidedOverlap")),),
    "guided-nearest": ((PPG, _lazily("breath_guided", "GuidedNearest")),),
    "motion": (_CHEST,),
    "bursts": ((SOUND, _lazily("breath_bursts", "Bursts")),),
}


def resp_method_at(site: str, name: str) -> "Method":
    """Only the chest moves with each breath, so elsewhere `auto` leaves motion out."""
    return tuple(
        one for one in RESP_METHODS[name] if one is not _CHEST or name != "auto" or site == "chest"
    )
