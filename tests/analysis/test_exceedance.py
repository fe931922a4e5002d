"""Over, at the limit, or with room: judged on the whole load, by hand."""

from small import one_field

import rsra_kernel as rk
from rsra_kernel import analysis


def test_an_allowance_is_over_even_where_another_forces_a_deeper_cut():
    # 10 kg meet a zone's 8 in both years. In the dry one the basin's 4 leave the zone's unfilled.
    case = one_field(
        activities="sector activity zone target benefit\n farming rice A 10 100",
        discharge="activity zone pollutant rate\n rice A TN 1",
        allowances="""pollutant sector zone scenario limit
            TN - - dry 4\n TN - - wet 10\n TN - A dry 5\n TN - A wet 8""",
    )
    table = analysis.exceedances(rk.solve(case)).query("bound == 'optimistic'")
    assert table.drop(columns=["unit", "bound"]).round(9).values.tolist() == [
        ["TN in A", 1, 0, 2, 0.2 * 5 + 0.8 * 2, "dry", 10, 5],
        ["TN in the basin", 0.2, 0.8, 1, 6, "dry", 10, 4],
    ]


def test_no_plan_has_no_rows():
    assert analysis.exceedances(rk.solve(one_field(), 999, 0)).empty
