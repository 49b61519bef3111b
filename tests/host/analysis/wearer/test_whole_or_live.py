"""The wearer's rules give the same whether they get a second at a time or all at once."""

import numpy as np

from eupnea import Cycle, Row
from eupnea.analysis.wearer import Wearer
from eupnea.analysis.wearer.merging import fuse, site_breathing
from eupnea.profile import Profile
from eupnea.vitals import Table
from eupnea_node.vitals.fusion import Fusion
from eupnea_node.vitals.reading import absent, present

COUNT = 400


def node_rows(seed, source):
    """Each metric wanders over its thresholds and is sometimes absent, and so is the node."""
    chance = np.random.default_rng(seed)
    ranges = {f"resp_{source}_bpm": (17, 12), "spo2_pct": (94, 5), "eda_us": (4, 3)}
    rows = []
    for at in range(COUNT):
        readings = {
            metric: present(
                middle + reach * np.sin(at / 40) + chance.normal(0, 0.3),
                chance.uniform(0.65, 1),
                source,
            )
            if chance.random() < 0.98
            else absent("moving")
            for metric, (middle, reach) in ranges.items()
        }
        readings["resp_rate_bpm"] = readings[f"resp_{source}_bpm"]
        if at // 30 % 5 != seed:
            rows.append(Row(at, readings, cycles=(Cycle("beat", at - seed / 10, 1.0),)))
    return rows


def test_three_nodes_that_come_and_go():
    nodes = {seed: node_rows(seed, source) for seed, source in enumerate(("ppg", "ppg", "sound"))}
    whole = Wearer(Profile()).join({node: Table.of_rows(rows) for node, rows in nodes.items()})
    wearer, live = Wearer(Profile()), []
    for at in range(COUNT):
        now = {n: Table.of_rows([row]) for n in nodes for row in nodes[n] if row.time_s == at}
        live += wearer.join(now).rows()
    assert list(whole.rows()) == live
    assert len({row.state for row in live}) > 3
    assert max(len([one for one in row.cycles if one.kind == "beat"]) for row in live) == 1


def test_a_lone_source_is_what_the_firmwares_fusion_would_make_of_it():
    columns = Table.of_rows(node_rows(9, "ppg")).columns
    lone, fused = site_breathing(columns, COUNT), fuse(columns, np.ones(COUNT, bool), Fusion())
    np.testing.assert_allclose([lone.values, lone.qualities], [fused.values, fused.qualities])
    assert (list(lone.reasons), list(lone.sources)) == (list(fused.reasons), list(fused.sources))
