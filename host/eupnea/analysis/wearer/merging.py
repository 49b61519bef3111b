"""Several nodes' columns as one: the best reading of each metric, and one breathing rate."""

from collections.abc import Mapping, Sequence

import numpy as np

from eupnea.signals import Floats
from eupnea.vitals.column import Column, Mask
from eupnea_node.vitals.fusion import Fusion, agree
from eupnea_node.vitals.reading import ACTIVITY, NO_SENSOR, RESP_FROM, RESP_RATE

Columns = Mapping[str, Column]

_SOURCES = tuple(RESP_FROM.values())
_LEAST_WEIGHT = 1e-6


def agreeing(firsts: Floats, seconds: Floats) -> Mask:
    """Where two breathing rates are both known, and agree by the firmware's rule."""
    both = ~np.isnan(firsts + seconds)
    both[both] = list(map(agree, firsts[both].tolist(), seconds[both].tolist()))
    return both


def merge(nodes: Sequence[Columns], fusion: Fusion) -> dict[str, Column]:
    """For each metric, the reading of the highest quality.

    The wearer moves as much as the node that moves most.
    Where several nodes follow the breathing, their sources are blended and fused afresh.
    """
    metrics = dict.fromkeys(metric for node in nodes for metric in node)
    found = {name: [node[name] for node in nodes if name in node] for name in metrics}
    merged = {name: _best(columns) for name, columns in found.items()}
    for column in found.get(ACTIVITY, ()):
        most = merged[ACTIVITY]
        merged[ACTIVITY] = most.replaced(column.values > most.values, column)
    sources = [[node[name].filled for name in _SOURCES if name in node] for node in nodes]
    several = np.sum([np.any(filled, axis=0) for filled in sources if filled], axis=0) > 1
    if several.any():
        merged |= {it: _blended(merged[it], found[it]) for it in _SOURCES if it in found}
        fused = fuse(merged, several, fusion)
        merged[RESP_RATE] = merged.get(RESP_RATE, fused).replaced(several, fused)
    return merged


def fuse(columns: Columns, where: Mask, fusion: Fusion) -> Column:
    """The firmware's fusion of the sources of breathing at those seconds. Others are blank."""
    seconds = np.flatnonzero(where)
    own = {name: columns[name].take(seconds) for name in _SOURCES if name in columns}
    named = [
        [(name, it) if filled else None for it, filled in zip(one, one.filled, strict=True)]
        for name, one in own.items()
    ]
    fused = (fusion.update(dict(filter(None, second))) for second in zip(*named, strict=True))
    return Column.of_readings(fused).spread(seconds, len(where))


def site_breathing(columns: Columns, count: int) -> Column:
    """One site's breathing rate over a whole recording. A lone source needs no fusing."""
    sources = [columns[name] for name in _SOURCES if name in columns]
    if len(sources) < 2:
        return sources[0] if sources else Column.absent(count, NO_SENSOR)
    lone = np.sum([source.filled for source in sources], axis=0) == 1
    return fuse(columns, ~lone, Fusion()).replaced(lone, _best(sources))


def _best(columns: Sequence[Column]) -> Column:
    best, *others = columns
    for other in others:
        best = best.replaced(_merit(other) > _merit(best), other)
    return best


def _merit(column: Column) -> Floats:
    """Any value tops any reason, which tops `no_sensor`, which tops a blank."""
    absence = np.where(column.reasons == "", -2.0, np.where(column.reasons == NO_SENSOR, -1.5, -1))
    return np.where(column.present, column.qualities, absence)


def _blended(best: Column, columns: Sequence[Column]) -> Column:
    """One source on several nodes: those that agree are averaged, and others lower the quality."""
    if len(columns) == 1:
        return best
    shifts, weights, rival = np.zeros((3, len(best)))
    for column in columns:
        near = agreeing(best.values, column.values)
        weight = near * (column.qualities**2 + _LEAST_WEIGHT)
        shifts += weight * np.nan_to_num(column.values - best.values)
        weights += weight
        rival = np.maximum(rival, column.qualities * (column.present & ~near))
    means = best.values + shifts / np.maximum(weights, _LEAST_WEIGHT)
    return Column(means, best.qualities * (1 - rival / 2), best.reasons, best.sources)
