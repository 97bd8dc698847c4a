import pytest

import fam

pytestmark = pytest.mark.filterwarnings("ignore:.*implausible block")

SHUTTLE = """leg,origin,destination,departure,arrival,fleet,next_leg
    out,A,B,08:00,09:00,F,{through}
    back,B,A,{back},F,"""


def shuttle(files, back, through="", turn=30):
    return fam.read(
        files(
            None,
            legs=SHUTTLE.format(back=back, through=through),
            fleets=f"fleet,aircraft,seats,turn_minutes,cost_per_hour\nF,1,100,{turn},1",
            itineraries="itinerary,legs,fare,demand\ni,out,1,1",
        )
    )


@pytest.mark.parametrize(
    ("back", "through", "turn", "aircraft"),
    [
        ("09:30,10:30", "", 30, 1),  # ready in the very minute
        ("09:29,10:30", "", 30, 2),
        ("09:10,10:10", "back", 30, 1),  # no turn at a through stop
        ("23:00,07:30", "", 30, 1),  # in the air at midnight
        ("23:00,07:31", "", 30, 2),
        ("22:45,23:45", "", 30, 1),  # turning at midnight
        ("10:00,11:00", "", 1500, 3),
    ],
)
def test_counts_aircraft(files, back, through, turn, aircraft):
    check = fam.check(shuttle(files, back, through, turn))
    assert check.aircraft == {"F": aircraft}
    assert check.feasible == (aircraft == 1)


def test_names_what_is_wrong(tiny):
    plan = dict.fromkeys(tiny.legs.ids, "Large") | {"301": "Small", "302": None}
    assert fam.check(tiny, plan).violations == (
        "No fleet is given for 302.",
        "Fleet Small doesn't balance at OSL: 1 more depart than arrive.",
        "Fleet Small doesn't balance at TOS: 1 more arrive than depart.",
        "Fleet Large needs 2 aircraft and has 1.",
    )
