"""The presets: the kinds of airline that can be generated."""

from dataclasses import dataclass, replace

# IATA codes, hubs first and then roughly by traffic.
_NORDIC = """OSL BGO TRD SVG CPH ARN TOS BOO KRS AES HEL EVE HAU MOL GOT BLL KSU ALF AAL LLA BDU KKN
    UME HAM"""
_AMERICAN = """ORD DFW DEN ATL LAX EWR CLT SEA PHX MSP IAH DTW SFO MIA SLC PHL BOS LAS MCO JFK LGA
    DCA BWI SAN TPA BNA AUS FLL IAD PDX STL RDU MDW DAL HOU SMF MSY SJC SNA MCI OAK SAT RSW CLE IND
    PIT CVG CMH PBI JAX BDL ONT BUR CHS MKE ABQ OMA MEM RIC BOI ORF BUF SDF RNO SRQ OKC GEG ELP SAV
    GRR LGB PVD MYR TUS TUL DSM PSP BHM TYS SYR ALB PNS ROC GSP PWM FAT COS HPN AVL BZN LIT MSN XNA
    GSO ICT EUG HSV MAF CID FSD BTV ILM MDT LEX MHT DAY JAN CAE SGF CHA LBB FAR MFR RDM JAC MSO BIL
    TLH RAP AMA CRP BTR ROA GRB SBN FWA SHV MOB PIA MLI"""


@dataclass(frozen=True)
class Preset:
    """The size and structure of an airline to generate."""

    airports: tuple[str, ...]
    hubs: int
    """How many of the first airports are hubs."""
    aircraft: int
    seats: tuple[int, ...]
    """The seats of each fleet, from the smallest."""
    weekly: bool = False
    cabins: bool = False
    """Whether to sell a business cabin and two economy classes, instead of one class."""
    direct_share: float = 0.05
    """The share of flights from a spoke that may go to any airport, and not only to a hub."""
    spare_share: float = 0.05
    """Spare aircraft, as a share of those that the current plan needs."""


def _first(codes: str, count: int) -> tuple[str, ...]:
    """Return the first `count` of the codes, which are separated by white space."""
    return tuple(codes.split()[:count])


_SIX_FLEETS = (50, 76, 100, 126, 160, 190)
_DAY = Preset(_first(_AMERICAN, 70), hubs=3, aircraft=170, seats=_SIX_FLEETS)
_WEEK = replace(_DAY, aircraft=160, weekly=True, cabins=True)

PRESETS = {
    "tiny": Preset(_first(_NORDIC, 3), hubs=1, aircraft=2, seats=(76, 138), spare_share=0),
    "regional": Preset(_first(_NORDIC, 16), hubs=1, aircraft=22, seats=(50, 78, 110, 150)),
    "day": _DAY,
    "week": _WEEK,
    "large": replace(_WEEK, airports=_first(_AMERICAN, 140), hubs=12, aircraft=1150),
    "one-hub": replace(_DAY, hubs=1),
    "many-hubs": replace(_DAY, hubs=10),
    "point-to-point": replace(_DAY, airports=_first(_AMERICAN, 35), hubs=1, direct_share=1),
    "many-fleets": replace(_DAY, seats=tuple(range(50, 200, 10))),
    "tight": replace(_DAY, spare_share=0),
}
