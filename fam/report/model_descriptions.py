"""Say what a revenue model is, from the name under which it was compared."""

from fam.oracles.from_file import oracle_file

_LEG_BY_LEG = "Values each leg on its own, with fares split equally between legs"
_BUILT_IN = {
    "flow": "The passenger flow model of Dumas and Soumis. It follows uncertain demand, spill and "
    "recapture across the whole network.",
    "refined": "The passenger flow model, with corrections for its known biases.",
    "leg": f"{_LEG_BY_LEG}. Demand has a normal distribution.",
    "leg-gamma": f"{_LEG_BY_LEG}. Demand has a gamma distribution.",
    "leg-lognormal": f"{_LEG_BY_LEG}. Demand has a lognormal distribution.",
    "leg-logit": f"{_LEG_BY_LEG}. A logistic curve approximates the normal distribution of demand.",
    "mix": "The passenger-mix linear program. It takes demand as certain, and lets the airline "
    "choose whom to turn away and which other itinerary to offer them.",
}


def describe_model(name: str) -> str:
    """Return a sentence or two on a built-in model, or say where a user's model comes from."""
    if file := oracle_file(name):
        return f"Your own model: {name.rpartition(':')[2]} in the file {file.name}."
    return _BUILT_IN.get(name, "Your own model, given in Python or by an installed package.")
