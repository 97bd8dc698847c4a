import pytest

import fam
from tests.brute_flying import best_flown, random_flying, spares_cost
from tests.brute_force import SEEDS
from tests.conftest import seeds

ALL = "retime", "ferry", "maintenance"


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
@pytest.mark.parametrize("seed", seeds(SEEDS, quick=1))
@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("features", [*([one] for one in ALL), ALL[::2], ALL], ids="+".join)
def test_the_best_plan_is_that_of_enumeration(files, tmp_path, features, mixed, seed):
    seed *= 2 if features == ALL else 1  # odd seeds are weeks, and too many plans to enumerate
    instance = fam.read(files(None, **random_flying(seed, features, mixed)))
    best = best_flown(instance)
    try:
        solution = fam.solve(instance, oracle="leg", iterations=0)
    except fam.InfeasibleError:
        assert best is None
        return
    if best is None:  # the last resort: ferries that only single fleets need
        assert len(solution.ferries) > 1
        assert spares_cost(instance, solution.operations) < float("inf")
    else:
        assert solution.profit == pytest.approx(best)

    (folder := tmp_path / "out").mkdir()
    for name in ("plan", "ferries"):
        getattr(solution, name).to_csv(folder / f"{name}.csv", index=False)
    read_back = fam.check(instance, folder / "plan.csv")
    assert (read_back.violations, read_back.cost) == ((), pytest.approx(solution.cost))
    assert solution.rotations["aircraft"].nunique() == sum(solution.aircraft.values())
