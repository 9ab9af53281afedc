"""The smallest eigenvalue of some pencils: the search proposes, and the proof has the last word."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from exactub._core.errors import LimitError, PrecisionError
from exactub._core.numbers import to_fraction
from exactub._core.rounding import decimal_text
from exactub._core.threads import threads_for
from exactub._eigen.guess.ordering import components
from exactub._eigen.guess.search import Search
from exactub._eigen.guess.solver import Eigensolver, MakeEigensolver, SingleRow
from exactub._eigen.proof.enclose import Enclosure, Proof
from exactub._eigen.proof.pencil import Pencil

MESSAGE_DIGITS = 17


class Lowest(NamedTuple):
    enclosure: Enclosure
    working_bits: int  # the precision that the solver used


class Unproved(PrecisionError):
    """Holds what was proved short of the digits. Callers put it in their own words."""

    def __init__(self, reason: str, proved: Enclosure) -> None:
        upper = decimal_text(to_fraction(proved.upper), MESSAGE_DIGITS, up=True)
        super().__init__(f"{reason}; the eigenvalue is at most {upper}")
        self.reason = reason
        self.proved = proved


def lowest(
    pencils: Iterable[Pencil], dps: int, solver: MakeEigensolver, enclose: bool | Literal["auto"] = True
) -> Lowest:
    """Enclose the smallest eigenvalue of all the pencils to `dps` digits, or exactly if it is 0; or raise `Unproved`.

    The lower end is left out if `enclose` is False, or if it is "auto" and the proof is past the limits.
    """
    proof = Proof(pencils, components)
    solvers = [solver(block) if block.pencil.size > 1 else SingleRow(block) for block in proof.blocks]
    with threads_for(max(each.work for each in solvers)):
        return _search(proof, solvers, dps, enclose)


def _search(proof: Proof, solvers: list[Eigensolver], dps: int, enclose: bool | Literal["auto"]) -> Lowest:
    costly = [each.pencil.size for each in solvers if enclose and not each.provable]
    if costly and enclose is True:
        raise LimitError(
            f"proving that the eigenvalue is the smallest is past the limits on work and memory for this block "
            f"of {max(costly):,} rows; lower the order, or use enclose='auto' for the proved bound alone"
        )
    proving = bool(enclose) and not costly
    proposal = Search(solvers, dps, proving).run()
    wanted = proposal.lower if proving or proposal.failure else None
    found = proof.enclose(proposal.solver.block, proposal.vector, wanted, dps)
    if proposal.failure:
        raise Unproved(proposal.failure, found)
    if proving and not found.has_digits(dps):
        raise Unproved("the proof that the eigenvalue is the smallest failed", found)
    return Lowest(found, proposal.solver.working_bits)
