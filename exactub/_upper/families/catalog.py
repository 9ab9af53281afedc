"""All the families, by name."""

from exactub._core.reading.arguments import read_choice
from exactub._upper.families.contract import Family
from exactub._upper.families.handelman import Handelman
from exactub._upper.families.pushforward import Pushforward
from exactub._upper.families.ratio import Ratio
from exactub._upper.families.schmuedgen import Schmuedgen
from exactub._upper.families.sos import SumsOfSquares

FAMILIES = {family.name: family for family in (SumsOfSquares(), Schmuedgen(), Pushforward(), Handelman(), Ratio())}


def read_family(name: object, what: str = "family") -> Family:
    return FAMILIES[read_choice(name, what, tuple(FAMILIES))]
