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
ASSEMBLY = ("upper/test_assembly.py",)
VALUES = ("upper/test_reference.py", "upper/test_families.py", "domains/test_properties.py")

MUTANTS = [
    *group(
        "_eigen/proof/block.py",
        PROOF,
        ("Lehmann's test is taken as passed", "if not lehmann_holds(", "if False and not lehmann_holds("),
        ("a factor is taken as proved", "Count(count_under(self._pencil, level, witness.recipe, kernel),", "Count(0,"),
        (
            "the count is taken on trust",
            "return count_in_floats(",
            "return Count(1, self._scaled.to_original(fmpq(*witness.level.as_integer_ratio()))) or count_in_floats(",
        ),
        ("a count with negative signs is a floor", "if found is not None and found.most:", "if False:"),
        ("a share of B is taken as proved", " or not has_share(self._pencil, bits, witness.recipe)", ""),
        ("B is taken to be its diagonal", "0 if pencil.is_diagonal else None", "0"),
        ("the share of B is forgotten", "self._share_bits = bits", "self._share_bits = 0"),
        ("a vector is not taken back to the given basis", "vector << self._lifts", "vector"),
        ("floats are used where B is not diagonal", "if not self._pencil.is_diagonal:", "if False:"),
        ("a stale quotient is used", " or not np.array_equal(vectors, self._last_forms.vectors)", ""),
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
        ("entries between blocks are ignored", "(labels[pencil.a.rows] != labels[pencil.a.columns]).any()", "False"),
        ("the highest block of one row is kept", "np.argmin(values)", "np.argmax(values)"),
        ("A need not be symmetric", "not _is_symmetric(block.a, block.weights) or ", ""),
        ("B need not be symmetric", " or not _is_symmetric(block.b, block.weights)", ""),
        ("the guess at the blocks gets the pencil itself", "label(pencil.copy())", "label(pencil)"),
        ("B may be negative", " or not (pencil.b.diagonal > 0).all()", ""),
    ),
    *group(
        "_eigen/proof/scaling.py",
        PROOF,
        ("the scaling has no error", "error = 16 * UNIT * norm + UNDERFLOW", "error = UNDERFLOW"),
        ("the shift is not taken from the pencil", "tops[a.diagonal_slots] -= unders * offset", "pass"),
        ("b is not balanced", "b.data << tops[b.rows] - halves[b.columns]", "b.data"),
        ("the shift changes the pencil", "else a.data.copy()", "else a.data"),
        ("the solver gets the proof's own floats", "entries=self.entries.copy()", "entries=self.entries"),
    ),
    *group(
        "_eigen/proof/count.py",
        PROOF,
        ("the scaling error is dropped", "scaled.error + shift_error", "shift_error"),
        ("the shift's error is dropped", "shift_error + leftover", "leftover"),
        ("the elimination's error is dropped", "shift_error + leftover", "shift_error"),
        ("the shift has no rounding", "2 * UNIT * (scaled.norm + abs(level))", "0.0"),
        ("the γ term is dropped", "(leftovers + rounding).max()", "leftovers.max()"),
        ("the γ term leaves out the panels", 'np.einsum("ij,j->i", panel, panel.sum(axis=0))', "0"),
        ("the depth leaves out the updates", "widest + most_updates + 1", "widest + 1"),
        ("the depth leaves out the panel", "widest + most_updates + 1", "most_updates + 1"),
        ("the updates are not counted", "max(most_updates, step.updates)", "0"),
        ("the leftover is dropped", "(leftovers + rounding).max()", "rounding.max()"),
        ("the float E has no column sums", "+= leftover.sum(axis=0)", "+= 0"),
        ("the float E has no row sums", "+= leftover.sum(axis=1)", "+= 0"),
        ("the level is not lowered", "exact(level) - exact(lost)", "exact(level)"),
        ("only the last panel's signs count", "negatives += step.negatives", "negatives = step.negatives"),
    ),
    *group(
        "_eigen/proof/definite.py",
        PROOF,
        ("the cuts have no allowance", "(limbs.cut_error(length, 1) + 1)", "2"),
        ("the allowance counts one panel", "terms[rows] += width * len(rows)", "terms[rows] = width * len(rows)"),
        ("the allowance counts one column", "width * len(rows)", "len(rows)"),
        ("the allowance is not asked of the margin", "sums + allowed < margins", "sums < margins"),
        ("the margin is not subtracted", "-= margins", "-= 0"),
        ("the long E has no column sums", "+= sizes.sum(axis=1)", "+= 0"),
        ("the long E has no row sums", "+= sizes.sum(axis=2)", "+= 0"),
        ("the long E has signs", "sizes = np.abs(leftover)", "sizes = leftover"),
        ("only the last long panel's signs count", "negatives += step.negatives", "negatives = step.negatives"),
        ("updates may overflow", "step.updates > _MOST_UPDATES or ", ""),
        ("the sums may overflow", " or not limbs.is_short(leftover)", ""),
        ("a panel's limbs may be long", "not limbs.is_short(left) or ", ""),
        ("a panel may have any width", " or left.shape[2] > limbs.WIDEST", ""),
        ("an entry may overflow", ">= _LARGEST_ENTRY // 2:", "< 0:"),
        ("a zero on a diagonal is positive", "matrix.data <= 0", "matrix.data < 0"),
        ("a count is taken as definite", "recipe) == 0", "recipe) >= 0"),
        ("a kernel is not checked", " or (matrix @ kernel).any()", ""),
        ("a kernel's columns may be dependent", "not is_own.any(axis=0).all() or ", ""),
        ("a singular matrix is taken as semidefinite", "negatives_in(matrix.with_data(data), weights, recipe)", "0"),
        ("the share is not subtracted", "data[b.diagonal_slots] -= b.diagonal", "pass"),
    ),
    *group(
        "_eigen/proof/limbs.py",
        PROOF,
        ("the cut is bounded for one limb", "return length * inner * LARGEST", "return inner * LARGEST"),
        ("sums of products may round", "EXACT_TERMS = 2**12", "EXACT_TERMS = 2**16"),
        ("a carry is lost", "result[:-1] += carries", "result[1:-1] += carries[1:]"),
        ("long limbs are joined in int64", "len(limbs) <= _WORD and is_short(limbs)", "len(limbs) <= _WORD"),
    ),
    *group(
        "_eigen/proof/eliminate.py",
        PROOF,
        ("the chooser gets the matrix itself", "choose(block.copy())", "choose(block)"),
        ("an order may repeat a row", "not np.array_equal(np.sort(self.order), np.arange(self.size)) or ", ""),
        ("a tree may stop early", " or self.starts[-1] != self.size", ""),
        ("a front may list a row twice", "rows[1:] > rows[:-1]", "rows[1:] >= rows[:-1]"),
        ("a row without a place is put beside it", '(rows.take(places, mode="clip") != wanted).any()', "False"),
        ("signs are counted but not used", "np.where(is_negative, -panel, panel) if negatives else panel", "panel"),
        ("signs are used but not counted", "signed, negatives, updates)", "signed, 0, updates)"),
        (
            "a run of rows is not updated",
            "places[-1] + 1, columns[0] : columns[-1] + 1] -= update",
            "places[-1] + 1] -= 0",
        ),
        ("scattered rows are not updated", "places, columns[0] : columns[-1] + 1] -= update", "places] -= 0"),
        ("scattered columns are not updated", "+ columns] -= update", "+ columns] -= 0"),
        ("a panel's updates are not counted", "self._updates[number] += 1", "pass"),
    ),
    *group(
        "_eigen/proof/lehmann.py",
        PROOF,
        ("the bound may be above the level", "if not bound < known.level:", "if False:"),
        ("there may be fewer vectors than eigenvalues", "if known.most > forms.vectors.shape[1]:", "if False:"),
        ("the residual is left out", "forms.b * t + rest", "forms.b * t"),
        ("the share of B is left out", "fmpq(2**share_bits, under**2)", "fmpq(1, under**2)"),
        ("a quotient is taken to be shorter", "pencil.b.diagonal) + 1", "pencil.b.diagonal)"),
        ("B's diagonal is taken to be 1", "return largest * total", "return total"),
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
        (
            "B is taken to be definite",
            " and is_definite(pencil.b, pencil.weights, dense_recipe(pencil.size, bits))",
            "",
        ),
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
        ASSEMBLY + VALUES,
        ("the denominator of f is lost", "denominators = denominators * common", "pass"),
        ("weights share a stage whatever their axes", "id(stage), j, r, axes[j], ", "id(stage), j, r, "),
        ("weights share a stage whatever came before", "id(stage), j, r, ", "j, r, "),
        ("a factor is cancelled that the entries lack", "np.gcd.at(common, entries.rows, entries.values)", "pass"),
    ),
    *group(
        "_basis/level.py",
        ASSEMBLY + VALUES,
        ("a line is cut short", "reach = pairs.tops[owners] + abs(change)", "reach = pairs.tops[owners]"),
        ("a projection is too short on a coupled axis", "(3 if self._axis.coupled else 2) * self._r", "self._r"),
        ("a projection's denominator is lost", "(self._denominator * self._axis", "(self._axis"),
    ),
    *group(
        "_basis/closed.py",
        ASSEMBLY,
        ("entries are set aside that later axes spread", "np.logical_and if coupled else ", ""),
        ("an identity reaches one row", "np.cumsum(steps)", "steps"),
        ("a stand-in is not 1", "last, last, denominators[last]", "last, last, objects([1])"),
    ),
]
