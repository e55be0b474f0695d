"""The expression graph: its base class with the operators, and its leaves."""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, TypeAlias

import numpy as np

from hybrid.base.errors import ModelError
from hybrid.base.exact import (
    LARGEST,
    NUMBER_TYPES,
    Exact,
    Value,
    exact,
    finite_size,
    near_size,
    plain,
    widened,
)
from hybrid.flat.forms import Form, ratio

# The operators build nodes whose modules import this one, so they are looked up when called.
from hybrid.modelling import expressions

if TYPE_CHECKING:
    from fractions import Fraction

    from hybrid.flat.model import Values
    from hybrid.modelling.expressions.logic import Constraint
    from hybrid.modelling.flatten import Flattener
    from hybrid.modelling.model import Model

Operand: TypeAlias = "Expression | float | Fraction | np.number[Any]"
Known: TypeAlias = "dict[Expression, Value | None]"
"""The values of nodes; None where one is undefined."""

_OPERANDS = operator.attrgetter("operands")


def is_array(operand: object) -> bool:
    """Whether it is a NumPy array or can become one, as a DataFrame or a Series can."""
    return hasattr(type(operand), "__array__") and not isinstance(operand, np.generic)


def _refusal(complaint: str) -> Exception:
    """A TypeError for the special method that calls this, unless pandas is comparing.

    pandas takes a TypeError under == to mean False, and under != to mean True.
    """
    if not sys._getframe(2).f_globals.get("__name__", "").startswith("pandas.core.ops"):
        return TypeError(complaint)
    return ModelError(
        "pandas turns a comparison into True or False, so it cannot compare variables. Write "
        "frame.map(lambda x: x == 3), or compare the array before it goes into the frame"
    )


def _operator(build: Callable[[Expression, Any], Any], *, reflected: bool = False) -> Callable[..., Any]:
    """A binary operator that takes numbers and expressions, and applies to each entry of an array."""

    def method(self: Expression, other: Any) -> Any:
        if isinstance(other, _OPERAND_TYPES):
            return build(as_expression(other), self) if reflected else build(self, other)
        if isinstance(other, np.ndarray):
            entries = np.frompyfunc(lambda entry: method(self, as_expression(entry)), 1, 1)(
                widened(np.asarray(other))
            )
            return entries.view(expressions.ExpressionArray) if other.ndim else entries
        return NotImplemented

    return method


def _add(left: Expression, right: Operand, sign: int = 1) -> Expression:
    if isinstance(right, Expression):
        return expressions.Sum(((left, 1), (right, sign)))
    return expressions.Sum(((left, 1),), sign * exact(right))


def _subtract(left: Expression, right: Operand) -> Expression:
    return _add(left, right, -1)


def _multiply(left: Expression, right: Operand) -> Expression:
    if not isinstance(right, Expression):
        return expressions.Sum(((left, exact(right)),))
    if isinstance(right, Constant):
        return expressions.Sum(((left, right.value),))
    if isinstance(left, Constant):
        return expressions.Sum(((right, left.value),))
    from hybrid.modelling.functions.product import Product

    return Product(left, right)


def _divide(left: Expression, right: Operand) -> Expression:
    divisor = as_expression(right)
    if not isinstance(divisor, Constant):
        raise TypeError("/ takes a constant divisor: use // to divide by an integer expression")
    if divisor.value == 0:
        raise ModelError("division by zero")
    return expressions.Sum(((left, ratio(1, divisor.value)),))


def _floor_divide(left: Expression, right: Operand) -> Expression:
    from hybrid.modelling.functions.division import Quotient

    return Quotient(left, right, truncate=False)


def _modulo(left: Expression, right: Operand) -> Expression:
    from hybrid.modelling.functions.division import Remainder

    return Remainder(left, right, truncate=False)


def _comparison(symbol: str, test: Callable[[float, float], bool]) -> Callable[..., Any]:
    def compare(left: Expression, right: Operand) -> Constraint:
        if isinstance(right, float | np.floating) and math.isinf(right):
            return expressions.as_constraint(test(0, float(right)))
        return expressions.Comparison(left, symbol, as_expression(right))

    method = _operator(compare)

    def strict(left: Expression, right: object) -> Any:
        # Python would answer == with False, and the model would silently be infeasible.
        if (outcome := method(left, np.asarray(right) if is_array(right) else right)) is NotImplemented:
            raise _refusal(f"cannot compare {left!r} with {type(right).__name__}")
        return outcome

    return strict


class Expression:
    """A number that depends on variables. Expressions never change, so they can be shared.

    Attributes:
        model: Whose variables it mentions; None if it mentions none.
        integer: Whether its value is always an integer.
        continuous: Whether it depends on a continuous variable.
        operands: The nodes that its value is computed from.
        lower, upper: Bounds on its value, from the declared domains.
        guard: What must hold for it to have a value; None if it always has one.
    """

    __slots__ = ("continuous", "guard", "integer", "lower", "model", "operands", "upper")
    model: Model | None
    integer: bool
    continuous: bool
    operands: Sequence[Expression]
    lower: Value
    upper: Value
    guard: Constraint | None

    may_be_loose: ClassVar[bool] = True
    """Whether its bounds may lie beyond 2**53, in which case its variable in the flat model goes without."""

    # Makes NumPy hand `array + x` and `np.int64(1) == x` to the operators below.
    __array_ufunc__ = None

    def compute(self, arguments: list[Any]) -> Value | None:
        """Its value, given those of its operands; None where it is undefined."""
        raise NotImplementedError

    def undefined(self) -> Value | None:
        """Its value when an operand has none."""
        return None

    def define(self, flattener: Flattener) -> Form:
        """Its value over flat variables. Where it is undefined, any one value will do."""
        raise NotImplementedError

    def needs(self) -> Sequence[Expression]:
        """The nodes that `define` builds on."""
        return self.operands

    def as_number(self) -> Expression:
        """Itself, if it can stand where a number does."""
        return self

    def evaluate(self, values: Values) -> int | float:
        """Its value, given one value for each variable of the model, by `index`."""
        value = evaluate(self, values, {})
        if value is None:
            raise ModelError(f"{self!r} has no value here: an index is out of range or a divisor is zero")
        # Adding zero turns -0.0 into 0.0.
        return plain(value) + 0

    def describe(self, depth: int) -> str:
        """Its text, down to a depth."""
        return f"{type(self).__name__}({listing([(', ', operand) for operand in self.operands], depth)})"

    def call_arguments(self) -> tuple[Sequence[Any], dict[str, Any]]:
        """What `print(model)` shows in its brackets, by position and by keyword: operands, lists and constants."""
        return self.operands, {}

    def __repr__(self) -> str:
        return self.describe(4)

    def __bool__(self) -> NoReturn:
        raise _refusal(
            f"{self!r} has no truth value before the model is solved. Write &, | and ~ for and, or and not, "
            "hybrid.Max and hybrid.Min for max and min, and two constraints for a <= x <= b"
        )

    __hash__ = object.__hash__
    __add__ = __radd__ = _operator(_add)
    __sub__ = _operator(_subtract)
    __rsub__ = _operator(_subtract, reflected=True)
    __mul__ = __rmul__ = _operator(_multiply)
    __truediv__ = _operator(_divide)
    __rtruediv__ = _operator(_divide, reflected=True)
    __floordiv__ = _operator(_floor_divide)
    __rfloordiv__ = _operator(_floor_divide, reflected=True)
    __mod__ = _operator(_modulo)
    __rmod__ = _operator(_modulo, reflected=True)
    __le__ = _comparison("<=", operator.le)
    __ge__ = _comparison(">=", operator.ge)
    __lt__ = _comparison("<", operator.lt)
    __gt__ = _comparison(">", operator.gt)
    __eq__ = _comparison("==", operator.eq)
    __ne__ = _comparison("!=", operator.ne)
    __and__ = __rand__ = _operator(lambda left, right: expressions.All(left, right))
    __or__ = __ror__ = _operator(lambda left, right: expressions.Any(left, right))
    __xor__ = __rxor__ = _operator(
        lambda left, right: expressions.as_constraint(left) + expressions.as_constraint(right) == 1
    )

    def __invert__(self) -> Constraint:
        return expressions.Not(self)

    def implies(self, consequence: Expression | bool | Iterable[Any]) -> Constraint:
        """The constraint that the consequence, or each of a collection, holds if this does."""
        then = expressions.All(consequence) if isinstance(consequence, Iterable) else consequence
        return expressions.logic.Implication(expressions.as_constraint(self), expressions.as_constraint(then))

    def __neg__(self) -> Expression:
        return expressions.Sum(((self, -1),))

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        from hybrid.modelling.functions.extremum import Abs

        return Abs(self)

    def __pow__(self, exponent: int) -> Expression:
        power = exact(exponent)
        if not isinstance(power, int) or not 0 <= power <= 64:
            raise ModelError(f"an exponent must be an integer from 0 to 64, not {exponent}")
        if power < 2:
            return self if power else _add(_multiply(self, 0), 1)
        root = self ** (power // 2)
        square = _multiply(root, root)
        return _multiply(square, self) if power % 2 else square


_OPERAND_TYPES = (Expression, *NUMBER_TYPES)


class Constant(Expression):
    """A number where an expression may stand."""

    __slots__ = ("value",)

    def __init__(self, value: object) -> None:
        self.value: Exact = exact(value)
        self.lower = self.upper = self.value
        self.integer, self.continuous = isinstance(self.value, int), False
        self.model = self.guard = None
        self.operands = ()

    def compute(self, arguments: list[Any]) -> Value:
        return self.value

    def define(self, flattener: Flattener) -> Form:
        return Form(constant=self.value)

    def describe(self, depth: int) -> str:
        return str(plain(self.value))


class Variable(Expression):
    """A decision variable, made by a `Model`.

    Attributes:
        index: Its position in `model.variables`.
        values: Its domain in increasing order, if that has holes.
        stated: The bounds that it was given, if `lower` and `upper` cannot hold them.
    """

    __slots__ = ("index", "name", "stated", "values")
    lower: int | float
    upper: int | float

    def __init__(
        self,
        model: Model,
        lower: int | float,
        upper: int | float,
        *,
        integer: bool,
        name: str | None,
        values: Sequence[int] | None = None,
    ) -> None:
        self.model, self.index, self.name = model, len(model.variables), name
        self.lower, self.upper, self.values = lower, upper, values
        self.integer, self.continuous = integer, not integer
        self.operands, self.guard = (), None
        self.stated: tuple[Value, Value] | None = None

    def define(self, flattener: Flattener) -> Form:
        return Form({self.index: 1})

    def describe(self, depth: int) -> str:
        return self.name or f"x{self.index}"


class Function(Expression):
    """A node that is not linear in its operands. Subclasses end by calling `set_bounds`."""

    __slots__ = ()

    def __init__(self, operands: Sequence[Expression], conditions: Iterable[Constraint] = ()) -> None:
        self.operands = operands
        self.model = common_model(operands)
        self.integer = all(operand.integer for operand in operands)
        self.continuous = any(operand.continuous for operand in operands)
        self.guard = common_guard(operands, conditions)

    def set_bounds(self, lower: Value, upper: Value) -> None:
        self.lower, self.upper = lower, upper
        for expression in (*self.operands, self):
            check_size(expression)


def as_expression(operand: object) -> Expression:
    """An expression or a number, as an expression."""
    if isinstance(operand, Expression):
        return operand.as_number()
    if isinstance(operand, np.ndarray) and operand.ndim == 0:
        return as_expression(operand.item())
    if not isinstance(operand, NUMBER_TYPES):
        raise TypeError(f"expected an expression or a number, not {type(operand).__name__}")
    return Constant(operand)


def check_size(expression: Expression) -> None:
    """Refuse an integer expression that a variable could not hold exactly, unless only loose bounds are to blame."""
    if not expression.integer or (size := finite_size(expression.lower, expression.upper)) <= LARGEST:
        return
    terms = expression.size if isinstance(expression, expressions.Sum) else 0
    if max(terms, near_size(expression.lower, expression.upper)) > LARGEST or not expression.may_be_loose:
        raise ModelError(f"{expression!r} could overflow: it may reach {size}, and the limit is 2**53")


def common_model(operands: Iterable[Expression]) -> Model | None:
    model = None
    for operand in operands:
        if operand.model is not model and operand.model is not None:
            if model is not None:
                raise ModelError(f"{operand!r} belongs to another model")
            model = operand.model
    return model


def common_guard(operands: Iterable[Expression], conditions: Iterable[Constraint] = ()) -> Constraint | None:
    guards = [operand.guard for operand in operands if operand.guard is not None]
    guards += conditions
    return None if not guards else guards[0] if len(guards) == 1 else expressions.All(guards)


def listing(parts: Sequence[tuple[str, Expression]], depth: int) -> str:
    """The first few of these expressions, each after its separator, less a leading comma."""
    if depth <= 0:
        return "..."
    text = "".join(separator + part.describe(depth - 1) for separator, part in parts[:6])
    return text.removeprefix(", ") + (" ..." if len(parts) > 6 else "")


def bottom_up(
    root: Expression, below: Callable[[Expression], Sequence[Expression]], done: Container[Expression]
) -> Iterator[Expression]:
    """The nodes not yet done, each after those below it. The caller marks each as done. No recursion."""
    stack = [(root, False)]
    while stack:
        node, ready = stack.pop()
        if node in done:
            continue
        if ready:
            yield node
        else:
            stack.append((node, True))
            stack += [(child, False) for child in reversed(below(node)) if child not in done]


def evaluate(root: Expression, values: Values, known: Known) -> Value | None:
    """The value of a node, exact unless it is continuous. `known` remembers values between calls."""
    shallow = root not in known and all(map(known.__contains__, root.operands))
    for node in [root] if shallow else bottom_up(root, _OPERANDS, known):
        if isinstance(node, Variable):
            value = values[node.index]
            known[node] = int(value) if node.integer else float(value)
        else:
            arguments = [known[operand] for operand in node.operands]
            known[node] = node.undefined() if None in arguments else node.compute(arguments)
    return known[root]
