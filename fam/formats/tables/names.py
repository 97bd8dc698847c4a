"""The usual names for tables and columns. Case, spaces, punctuation and units don't count."""

import re

# In the order in which a name is tried: "flight costs" is the costs table.
TABLE_WORDS = {
    "recapture": "recapture recaptures",
    "curves": "curve curves",
    "scenarios": "scenario scenarios",
    "costs": "cost costs",
    "markets": "market markets",
    "classes": "class classes",
    "stations": "station stations",
    "airports": "airport airports",
    "itineraries": "itinerary itineraries itin itins product products path paths demand",
    "fleets": "fleet fleets aircraft aircrafts equipment subfleets",
    "legs": "leg legs flight flights schedule timetable sectors segments",
}
FILLER_WORDS = (
    "data table list info input matrix master rate rates share shares booking fare operating"
)

_FLIGHT = "flightnumber flightno flightnr flightnum flt fltno fltnum fltnr flightid flightcode"
_ORIGIN = (
    "org orig ori from o depairport departureairport depstation "
    "departurestation depstn depap originairport"
)
_DESTINATION = (
    "dest des dst to d arrairport arrivalairport arrstation arrivalstation "
    "arrstn arrap destinationairport"
)
_FLEET = "fleettype fleetid fleetname aircrafttype actype acft equipment eqp equip subfleet"
_LEG = f"legid legno legnumber legname | id flight {_FLIGHT} # no nr"
_ITINERARY = "itin itinno itinid itineraryid itineraryno itinerarynumber product productid pathid"
_CLASS = "fareclass bookingclass rbd"
_TURN = (
    "tat turn turntime turnaround turnaroundtime minturn minturntime mingroundtime groundtime mgt"
)
_AIRPORT = "station iata iatacode airportcode | code icao id"
_FARE = "price avgfare averagefare meanfare ticketprice"
_DEMAND = "totaldemand meandemand unconstraineddemand dailydemand weeklydemand | pax passengers"

# Names after the bar are used, in order, only when there is no other.
COLUMN_NAMES = {
    "legs": {
        "leg": _LEG,
        "origin": _ORIGIN,
        "destination": _DESTINATION,
        "departure": "std dep deptime departuretime dtime depart departs scheduleddeparture | etd",
        "arrival": (
            "sta arr arrtime arrivaltime atime arrive arrives scheduledarrival | "
            "eta ready readytime rtime"
        ),
        "departure_offset": "depoff depoffset deputcoffset departureutcoffset originoffset",
        "arrival_offset": "arroff arroffset arrutcoffset arrivalutcoffset destinationoffset",
        "day": (
            "weekday dow dayofweek depday | days daysofoperation frequency date "
            "depdate departuredate flightdate"
        ),
        "flight": _FLIGHT,
        "fleet": f"{_FLEET} currentfleet | aircraft",
        "next_leg": "through throughleg",
        "seats": "capacity cap",
        "lock": "locked",
        "distance_km": "distance dist",
    },
    "fleets": {
        "fleet": f"{_FLEET} | type name model id",
        "aircraft": (
            "units count number quantity qty available fleetsize numberofaircraft "
            "noofaircraft aircraftcount tails"
        ),
        "seats": "capacity cap totalseats seatstotal seatcount seatcapacity",
        "turn_minutes": _TURN,
        "cost_per_hour": "hourlycost costperblockhour blockhourcost costhour costhr costh",
        "cost_per_departure": "costperflight costpercycle departurecost cyclecost",
        "cost_per_aircraft": "ownershipcost leasecost",
        "range_km": "range maxrange",
    },
    "itineraries": {
        "itinerary": f"{_ITINERARY} | id # no nr",
        "legs": "flights legids | path route leg flight",
        "fare": _FARE,
        "demand": _DEMAND,
        "class": _CLASS,
        "cv": "coefficientofvariation",
    },
    "recapture": {
        "from": "fromitinerary fromitin itineraryfrom source",
        "to": "toitinerary toitin itineraryto target",
        "rate": "recapturerate recapture",
    },
    "costs": {"leg": _LEG, "fleet": f"{_FLEET} | type aircraft", "cost": "operatingcost"},
    "airports": {
        "airport": _AIRPORT,
        "utc_offset": "offset utc gmtoffset",
        "timezone": "tz zone",
        "latitude": "lat",
        "longitude": "lon lng long",
    },
    "classes": {"class": _CLASS, "cabin": "compartment", "protect": "protection"},
    "curves": {"class": _CLASS},
    "stations": {"airport": _AIRPORT, "fleet": f"{_FLEET} | type", "turn_minutes": _TURN},
    "markets": {
        "origin": _ORIGIN,
        "destination": _DESTINATION,
        "share": "marketshare",
        "demand": _DEMAND,
        "fare": _FARE,
        "class": _CLASS,
    },
    "scenarios": {"scenario": "name", "weight": "probability", "factor": "demandfactor multiplier"},
    "plan": {"leg": _LEG, "fleet": f"{_FLEET} | type aircraft"},
}

_UNITS = "min|mins|minutes|hours|hrs|km|nm|miles|utc|gmt|local|lt|eur|usd|gbp"
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SUFFIX = re.compile(rf"(?<=\w)[ _]({_UNITS})$|\s*([%€$£])$")


def squeeze(name: str) -> str:
    return re.sub(r"[^\w#]|_", "", name.casefold())


def split_unit(header: str) -> tuple[str, str]:
    """`TAT (min)` gives tat and min."""
    header = header.casefold().strip()
    found = _BRACKETS.search(header) or _SUFFIX.search(header)
    if not found:
        return squeeze(header), ""
    return squeeze(header.replace(found[0], "")), found[found.lastindex or 0].strip()


def words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))
