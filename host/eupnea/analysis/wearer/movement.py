"""Whether the wearer moves, as far as the vitals tell."""

from eupnea.vitals.column import Mask
from eupnea.vitals.table import Table
from eupnea_node.vitals.reading import CADENCE, MOVING, RMSSD


def is_moving(table: Table) -> Mask:
    """Where there are steps, or too much movement to time the beats."""
    return table[CADENCE].present | (table[RMSSD].reasons == MOVING)
