import numpy as np
import pytest

import fam


def test_profit_and_contribution_by_hand(tiny):
    """Each route's passengers are in instances/README.md. 20 connect from Bergen to Tromsø."""
    solution = fam.solve(tiny)
    routes = solution.routes.set_index("route").loc[["BGO-OSL", "OSL-TRD", "OSL-TOS"]]
    assert routes["profit"].tolist() == pytest.approx([16_000 - 6_000, 6_000, 11_000 - 8_000])
    assert routes["contribution"].tolist() == pytest.approx([12_000, 6_000, 5_000], abs=1)
    assert solution.fleets["profit"].tolist() == pytest.approx([9_000, 10_000])
    assert solution.fleets["contribution"].tolist() == pytest.approx([11_000, 12_000], abs=1)


def test_a_routes_contribution_is_that_of_a_full_solve_without_it(regional):
    result, oracle = fam.evaluate(regional), fam.make_oracle("flow", regional)
    ends = result.legs[["origin", "destination"]].to_numpy()
    for row in result.routes.itertuples():
        on_route = np.isin(ends, row.route.split("-")).all(axis=1)
        lost = result.revenue - oracle.value(np.where(on_route, -1, result.assignment)).revenue
        assert row.contribution + row.cost == pytest.approx(lost, rel=0.02)
    assert result.routes["profit"].sum() == pytest.approx(result.profit)


def test_changes_and_dropped_legs_can_be_read_without_the_schedule(tiny):
    solution = fam.solve(tiny.replace(legs=tiny.tables["legs"].assign(optional=True), costs=1.7))
    assert solution.dropped_legs[
        ["leg", "origin", "departure", "current_fleet"]
    ].to_numpy().tolist() == [
        ["301", "OSL", "11:00", "Large"],
        ["302", "TOS", "14:00", "Large"],
    ]
    row = solution.changed_legs.set_index("leg").loc["101"]
    assert row[["destination", "current_seats", "seats"]].tolist() == ["BGO", 50, 100]
    figures = [
        "current_load_factor",
        "load_factor",
        "current_spill",
        "spill",
        "current_profit",
        "profit",
    ]
    assert row[figures].tolist() == pytest.approx(
        [1, 0.8, 30, 0, 5_000 - 3_400, 8_000 - 5_100], abs=0.01
    )
    by_swap = solution.changed_legs.groupby("swap")["swap_profit_change"].first()
    assert by_swap.sum() == pytest.approx(solution.profit - solution.current.profit)
