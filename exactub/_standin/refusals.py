"""Why a function has no stand-in, with the part of it and the place. Nothing here is part of a proof."""

from collections.abc import Callable, Collection, Iterable, Sequence
from decimal import Context, Decimal
from functools import partial

from exactub._core.errors import InputError, LimitError, shortened
from exactub._core.progress import report
from exactub._domains.geometry.region import BoxShape, Corners, Shape
from exactub._poly.formulas import tree
from exactub._poly.formulas.calculus import closed_domain
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import IntervalBox, interval_on, rough_values, sides_of
from exactub._poly.formulas.writing import written
from exactub._poly.interval import Interval
from exactub._standin.kinks import Kinked
from exactub._standin.ranges import split, widest

_BITS = 160
_FINEST = 2**100  # a box that is this much smaller than the shape, and still in doubt, holds a singular point
_FINE = 2**16  # the same for the coordinates that do not occur
_MOST_BOXES = 6_000
_PLACE_DIGITS = 6
_SUPPORTED = (
    "f must be analytic on the whole domain, boundary included, "
    "but for abs, max and min of affine forms on a box, simplex or polytope"
)


def kink_error(error: Kinked, names: Sequence[str]) -> InputError:
    part = _text(error.part, names)
    if error.row is not None:
        return InputError(
            f"the kink of {part} crosses the domain, and needs a box, simplex or polytope with Lebesgue measure; "
            "use such a domain"
        )
    return InputError(f"{part} may have a kink that is curved, as its arguments are not affine; {_SUPPORTED}")


def steep_error(part: Call, names: Sequence[str]) -> LimitError:
    return LimitError(
        f"{_text(part, names)} varies too fast on the domain, is too large, or is too near a singular point, "
        "to be approximated within the limits; shrink the domain, or lower dps"
    )


def _text(part: Call, names: Sequence[str]) -> str:
    """The rounding of an irrational kink is left out."""

    def plain(node: Node) -> Node:
        if not isinstance(node, Call):
            return node
        if node.name == tree.WITHIN:
            return tree.rational(node, 0)
        return tree.apply(node.name, list(map(plain, node.arguments)), node.ring)

    return shortened(written(plain(part), names))


def check_analytic(node: Node, shape: Shape, names: Sequence[str]) -> None:
    """Raise `InputError` if a place is found at which some part of the tree is not analytic."""
    whole = sides_of(shape.extent)
    for call in tree.calls_in(node):
        if call.name in (tree.SUM, tree.PRODUCT, *tree.KINKS):
            continue
        box = singular_box(call, shape, partial(_is_regular, call), range(_MOST_BOXES))
        if box is None:
            continue
        place = checked_place(call, box, whole, names)
        is_real_power = call.name == tree.POWER and tree.whole_of(call.arguments[1]) is None
        hint = "a real power or root needs a positive base, and " if is_real_power else ""
        raise InputError(f"{_text(call, names)} is not analytic at or very near {place}; {hint}{_SUPPORTED}")


def place_in(box: IntervalBox, whole: IntervalBox, axes: Collection[int], names: Sequence[str]) -> str:
    return ", ".join(f"{names[j]} = {_coordinate(box[j], whole[j])}" for j in sorted(axes))


def checked_place(call: Call, box: IntervalBox, whole: IntervalBox, names: Sequence[str]) -> str:
    """Return the place of a singular box; or raise, if the fault is in a constant or in the size of the values."""
    place = place_in(box, whole, call.axes, names)
    if not place:
        raise InputError(f"{_text(call, names)} has no real value, or one past the limits; correct it")
    if _is_too_large(call, box):
        raise LimitError(f"{_text(call, names)} is past the limits on size near {place}; rescale the problem")
    return place


def _is_too_large(call: Call, box: IntervalBox) -> bool:
    if call.name != tree.POWER:
        return call.name in ("exp", "sinh", "cosh")
    base = interval_on(call.arguments[0], box, _BITS)
    return bool(base.lo > 0 or (base.hi < 0 and tree.whole_of(call.arguments[1]) is not None))


def singular_box(
    call: Call, shape: Shape, is_regular: Callable[[IntervalBox], bool], steps: Iterable[int]
) -> IntervalBox | None:
    """Return a tiny box that may meet the shape and is not regular, if one is found within the steps."""
    whole = sides_of(shape.extent)
    others = [] if isinstance(shape, BoxShape | Corners) else [j for j in range(len(whole)) if j not in call.axes]
    pending: list[IntervalBox] = [whole]
    for step in steps:
        report("checking that f is analytic", step, _MOST_BOXES)
        if not pending:
            break
        box = pending.pop()
        if is_regular(box):
            continue
        coarse = [j for j in call.axes if box[j].radius * _FINEST > whole[j].radius]
        j = widest(box, whole, coarse or [j for j in others if box[j].radius * _FINE > whole[j].radius])
        if j is None:
            has_arguments = all(rough_values(argument, box, _BITS) is not None for argument in call.arguments)
            return box if has_arguments else None
        pending += reversed(split(shape, box, j))
    return None


def _is_regular(call: Call, box: IntervalBox) -> bool:
    if rough_values(call, box, _BITS) is None:
        return False
    ends = closed_domain(call)  # where it has a value, but no slope
    if call.name == tree.POWER and tree.whole_of(call.arguments[1]) is None:
        ends = (0, None)
    if ends is None or not any(box[j].radius for j in call.axes):
        return True
    argument = interval_on(call.arguments[0], box, _BITS)
    return not any(argument.lo <= end <= argument.hi for end in ends if end is not None)


def _coordinate(side: Interval, whole: Interval) -> str:
    x = side.middle if abs(side.middle) * 10 ** (2 * _PLACE_DIGITS) > whole.radius else 0 * side.middle
    rounded = Context(_PLACE_DIGITS).divide(Decimal(int(x.p)), Decimal(int(x.q))).normalize()
    return f"{rounded:f}" if abs(rounded.adjusted()) < _PLACE_DIGITS else f"{rounded:e}"
