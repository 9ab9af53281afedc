"""Unsound changes to the trusted code, each of which some test must notice. `mutate.py` applies them."""

from typing import NamedTuple


class Mutant(NamedTuple):
    name: str
    file: str  # under exactub/
    old: str  # occurs there exactly once
    new: str
    tests: tuple[str, ...]  # under tests/


def group(file, tests, *changes):
    return [Mutant(name, file, old, new, tests) for name, old, new in changes]


PROOF = ("eigen/test_block.py", "eigen/test_allowances.py", "eigen/test_arguments.py", "eigen/test_lying_solvers.py")
BRACKET = ("minimum/test_bernstein.py", "minimum/test_minimize.py")
CERTIFICATES = ("upper/test_certificates.py",)
RESULT = ("upper/test_result.py", "eigen/test_spectra.py")
VALUES = ("upper/test_reference.py", "upper/test_families.py", "domains/test_properties.py")

MUTANTS = [
    *group(
        "_eigen/proof/block.py",
        PROOF,
        ("Lehmann's test is taken as passed", "return lehmann_holds(", "return True or lehmann_holds("),
        ("a factor is taken as proved", "return has_none_under(", "return True or has_none_under("),
        (
            "the count is taken on trust",
            "found = count(self._scaled,",
            "found = Count(len(witness.deleted), fmpq(*witness.level.as_integer_ratio())) or count(self._scaled,",
        ),
        (
            "the floor is the level that was guessed",
            "to_original(found.level)",
            "to_original(fmpq(*float(witness.level).as_integer_ratio()))",
        ),
        ("a count with deleted rows is a floor", "if found.most == 0:", "if True:"),
        ("the floor stays in scaled units", "self._scaled.to_original(found.level)", "found.level"),
        ("Lehmann's bound is not scaled", "level = self._scaled.from_original(bound)", "level = bound"),
        ("a failed witness raises the floor", "        if holds:\n", "        if True:\n"),
        ("floats are used where B is not diagonal", "if not self._pencil.is_diagonal:", "if False:"),
        ("a stale quotient is used", " or not np.array_equal(vector, self._last_quotient[0])", ""),
        ("the solver gets the proof's own pencil", "self._pencil.copy()", "self._pencil"),
        ("a vector is not copied", "result: Objects = as_int(array)", "result = guess"),
    ),
    *group(
        "_eigen/proof/enclose.py",
        PROOF,
        ("only the best block is proved", "*(each.floor for each in self._places)", "block.floor"),
        (
            "other blocks are taken to lie above an exact value",
            "floors = [wanted, *(each.floor for each in self._places)]",
            "floors = [wanted] if wanted == upper else [wanted, *(each.floor for each in self._places)]",
        ),
        ("a block without a floor is passed over", "if len(proved) == len(floors) else", "if proved else"),
        ("the highest floor is taken", "min(proved)", "max(proved)"),
        ("the upper end is rounded down", "(upper, dps + GUARD, up=True)", "(upper, dps + GUARD, up=False)"),
        ("the lower end is rounded up", "(lower, dps + GUARD, up=False)", "(lower, dps + GUARD, up=True)"),
        ("any width gives the digits", "* 10**dps <= abs(self.upper)", ">= 0"),
        ("a whole unit of width gives the digits", "bool(2 * (self.upper", "bool((self.upper"),
        ("anyone may make an enclosure", "if key is not _KEY:", "if False:"),
        ("the vector's rows are not mapped back", "tuple(members.tolist())", "tuple(range(len(members)))"),
    ),
    *group(
        "_eigen/lowest.py",
        PROOF,
        ("the digits are not checked", "if proving and not found.has_digits(dps):", "if False:"),
    ),
    *group(
        "_eigen/proof/split.py",
        PROOF,
        ("equal blocks are recognised without b", "(_contents(block.a), _contents(block.b))", "_contents(block.a)"),
        ("equal blocks are recognised without a", "(_contents(block.a), _contents(block.b))", "_contents(block.b)"),
        ("an order may drop a row", "if not np.array_equal(np.sort(places), np.arange(block.size)):", "if False:"),
        ("entries between blocks are ignored", "(labels[pencil.a.rows] != labels[pencil.a.columns]).any()", "False"),
        ("the highest block of one row is kept", "np.argmin(values)", "np.argmax(values)"),
        ("A need not be symmetric", "not _is_symmetric(block.a, block.weights) or ", ""),
        ("B need not be symmetric", " or not _is_symmetric(block.b, block.weights)", ""),
        ("the guess at an order gets the block itself", "order(block.copy())", "order(block)"),
        ("B may be negative", " or not (pencil.b.diagonal > 0).all()", ""),
    ),
    *group(
        "_eigen/proof/scaling.py",
        PROOF,
        ("the scaling has no error", "error = 16 * UNIT * norm + UNDERFLOW", "error = UNDERFLOW"),
        ("the shift is not taken from the pencil", "data[a.diagonal_slots] -= divisors * offset", "pass"),
        ("the solver gets the proof's own floats", "entries=self.entries.copy()", "entries=self.entries"),
    ),
    *group(
        "_eigen/proof/count.py",
        PROOF,
        ("the scaling error is dropped", 'format="csr"), scaled.error)', 'format="csr"), 0.0)'),
        ("the shift's rounding is dropped", "rounding = 2 * UNIT * (norm + abs(level))", "rounding = 0.0"),
        (
            "the shift forgets earlier errors",
            '[0], format="csr"), image.error + rounding)',
            '[0], format="csr"), rounding)',
        ),
        (
            "the Schur rounding is dropped",
            '@ panel, format="csr"), image.error + rounding',
            '@ panel, format="csr"), image.error',
        ),
        ("the Schur step forgets earlier errors", '@ panel, format="csr"), image.error + ', '@ panel, format="csr"), '),
        ("rows that meet are eliminated apart", "corner.count_nonzero() != len(pivots) or ", ""),
        ("the γ term is dropped", "(leftovers + rounding).max()", "leftovers.max()"),
        ("the leftover is dropped", "(leftovers + rounding).max()", "rounding.max()"),
        ("the float E has no column sums", "leftovers[span] += leftover.sum(axis=0)", "pass"),
        ("the float E has no row sums", "leftovers[start : start + len(leftover)] += leftover.sum(axis=1)", "pass"),
        ("the elimination forgets earlier errors", "return image.error + float(", "return float("),
        ("the level is not lowered", "exact(level) - exact(_SLACK * lost)", "exact(level)"),
        ("deleted rows are counted by the guess", "Count(size - len(rest),", "Count(len(deleted),"),
    ),
    *group(
        "_eigen/proof/definite.py",
        PROOF,
        ("the first rounding has no allowance", "matrix.size << bits)", "1)"),
        ("the allowance is not asked of the margin", "sums + image.error < margin", "sums < margin"),
        ("the margin is not subtracted", "-= fmpz(margin)", "-= fmpz(0)"),
        ("the integer E has no column sums", "+= leftover.sum(axis=0)", "+= 0"),
        ("the integer E has no row sums", "+= leftover.sum(axis=1)", "+= 0"),
        ("a kernel is not checked", " or (matrix @ kernel).any()", ""),
        ("a kernel's columns may be dependent", "not is_own.any(axis=0).all() or ", ""),
        ("a singular matrix is taken as semidefinite", "return not len(rest) or ", "return True or "),
    ),
    *group(
        "_eigen/proof/eliminate.py",
        PROOF,
        ("the chooser gets the matrix itself", "choose(block.copy())", "choose(block)"),
        ("later panels are not updated", ": update.shape[1]] -= update", ": update.shape[1]] -= 0 * update"),
    ),
    *group(
        "_eigen/proof/lehmann.py",
        PROOF,
        ("the bound may be above the level", "if not bound < known.level:", "if False:"),
        ("there may be fewer vectors than eigenvalues", "if known.most > vectors.shape[1]:", "if False:"),
        (
            "the residual is left out",
            "(known.level * bound) - square",
            "(known.level * bound) - linear * constant.inv() * linear",
        ),
    ),
    *group(
        "_minimum/bernstein.py",
        BRACKET,
        ("halving rounds up", "(row[:-1] + row[1:]) >> 1", "(row[:-1] + row[1:] + 1) >> 1"),
        ("the first cell rounds up", "return array // common", "return -(-array // common)"),
        ("the wrong end of the pool is taken", "bounds.append(self._heap[0][0])", "bounds.append(self._heap[-1][0])"),
        ("a batch is known by its highest cell", "lows[chosen[0]]", "lows[chosen[-1]]"),
        ("closed cells are forgotten", "else min(self._closed, low)", "else max(self._closed, low)"),
        (
            "the higher face is kept",
            "view[..., rising] = view[:1, ..., rising]",
            "view[..., rising] = view[-1:, ..., rising]",
        ),
    ),
    *group(
        "_minimum/bracket.py",
        BRACKET,
        ("the highest cell decides", "self.lower = min(lowers)", "self.lower = max(lowers)"),
        ("an even power is least at an end", "(lo, hi, nearest_zero)", "(lo, hi)"),
    ),
    *group(
        "_minimum/minimize.py",
        BRACKET,
        ("a point need not be in the domain", "not problem.region.contains(end.point) or ", ""),
        ("a value is taken on trust", " or problem.f(end.point) != end.value", ""),
    ),
    *group(
        "_minimum/result.py",
        BRACKET,
        ("the printed lower end rounds up", "(minimum.lower, digits, up=False)", "(minimum.lower, digits, up=True)"),
        ("the printed value rounds down", "(minimum.value, digits, up=True)", "(minimum.value, digits, up=False)"),
        ("the printed width rounds down", "self.lower, 2, up=True)", "self.lower, 2, up=False)"),
    ),
    *group(
        "_upper/verify.py",
        CERTIFICATES,
        ("the enclosure is not checked", "if not false and claim.enclosure and", "if False and"),
        ("the decimal value is not checked", '"value": certificate.value, ', ""),
        ("the rational bound is not checked", ', "bound": claim.safe', ""),
        ("the unchecked enclosure is returned", "replace(claim, enclosure=None)", "claim"),
    ),
    *group(
        "_upper/claim.py",
        CERTIFICATES + RESULT,
        ("an enclosure may be too wide", "> abs(self.safe) / 10**self.dps:", "< 0:"),
        ("a density may be of a higher order", "if self.density.space.order > self.r:", "if False:"),
        ("digits round to the unsafe side", "up=not self.problem.maximize", "up=self.problem.maximize"),
    ),
    *group(
        "_upper/families/contract.py",
        CERTIFICATES,
        (
            "a stored weight is not checked",
            'if restore_polynomial(f.variables, record["weight"]) != space.weight:',
            "if False:",
        ),
        ("a square may have a negative integral", "if total <= 0:", "if total == 0:"),
    ),
    *group(
        "_upper/result.py",
        RESULT,
        ("the mpf rounds to nearest", '"f" if self.maximize else "c"', '"n"'),
        ("the float rounds to the unsafe side", "safe, up=not self.maximize)", "safe, up=self.maximize)"),
    ),
    *group(
        "_upper/solve.py",
        ("eigen/test_lying_solvers.py", "domains/test_domains.py", *RESULT),
        ("the user's moments are not checked", "if not space.measure.assumed:", "if True:"),
        ("B is taken to be definite", " and is_definite(pencil.b, pencil.weights, bits, IntegerFactor(bits))", ""),
        ("a maximum keeps the sign of −f", "sign = -1 if problem.maximize else 1", "sign = 1"),
    ),
    *group(
        "_upper/families/pushforward.py",
        VALUES,
        ("a maximum has the pencil of f", "a if objective == self.f else -a", "a"),
    ),
    *group(
        "_upper/families/schmuedgen.py",
        VALUES,
        ("a weight of odd degree is given too much room", "math.ceil(k * each / 2)", "k * each // 2"),
    ),
    *group(
        "_basis/assemble.py",
        VALUES,
        ("a line is cut short", "reach = pairs.tops[owners] + abs(change)", "reach = pairs.tops[owners]"),
        ("the denominator of f is lost", "denominators = denominators * common", "pass"),
    ),
]
