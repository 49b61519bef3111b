"""The selectable methods. To add one, write an `Estimator` and name it here.

Each is imported when first made, so a board spends RAM only on those that it runs.
"""

from .estimator import lazily
from .reading import MOTION, PPG, SOUND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .estimator import Maker

    Method = tuple[tuple[str, Maker], ...]
    Methods = dict[str, Method]


_LIGHT = (PPG, lazily("breath.light_auto", "LightAuto"))
_CHEST = (MOTION, lazily("breath.chest", "ChestMotion"))

# A method is one or more estimators, each with the stream that it cannot do without.
HEART_METHODS: "Methods" = {
    "auto": ((PPG, lazily("heart.auto", "HeartAuto")),),
    "peaks": ((PPG, lazily("heart.peaks", "Peaks")),),
    "dominant": ((PPG, lazily("heart.dominant", "Dominant")),),
}
RESP_METHODS: "Methods" = {
    "auto": ((SOUND, lazily("breath.sound_auto", "SoundAuto")), _LIGHT, _CHEST),
    "segments": ((PPG, lazily("breath.segments", "Segments")),),
    "guided": ((PPG, lazily("breath.guided", "Guided")),),
    "guided-overlap": ((PPG, lazily("breath.guided", "GuidedOverlap")),),
    "guided-nearest": ((PPG, lazily("breath.guided", "GuidedNearest")),),
    "motion": (_CHEST,),
    "bursts": ((SOUND, lazily("breath.bursts", "Bursts")),),
}


def resp_method_at(site: str, name: str) -> "Method":
    """Only the chest moves with each breath, so elsewhere `auto` leaves motion out."""
    return tuple(
        one for one in RESP_METHODS[name] if one is not _CHEST or name != "auto" or site == "chest"
    )
