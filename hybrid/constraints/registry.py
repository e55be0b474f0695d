"""Every kind of primitive that can be stored, by its name in certificates and checkpoints."""

from hybrid.constraints.alldifferent.constraint import FlatAllDifferent
from hybrid.constraints.cumulative.primitive import FlatCumulative
from hybrid.constraints.inverse.constraint import FlatInverse
from hybrid.constraints.routing.circuit.primitive import FlatCircuit
from hybrid.constraints.routing.precedences.primitive import FlatPrecedences
from hybrid.constraints.routing.subcircuit.primitive import FlatSubcircuit
from hybrid.constraints.routing.time_windows.constraint import FlatTimeWindows
from hybrid.constraints.routing.vehicles.primitive import FlatRoutes
from hybrid.kernel.element.constraint import FlatElement
from hybrid.kernel.extremum.constraint import FlatExtremum
from hybrid.kernel.linear.constraint import FlatLinear
from hybrid.kernel.not_equal.constraint import FlatNotEqual
from hybrid.kernel.product.constraint import FlatProduct
from hybrid.kernel.table.constraint import FlatTable
from hybrid.ports.constraint import FlatConstraint

_CLASSES: list[type[FlatConstraint]] = [
    FlatAllDifferent,
    FlatCircuit,
    FlatCumulative,
    FlatElement,
    FlatExtremum,
    FlatInverse,
    FlatLinear,
    FlatNotEqual,
    FlatPrecedences,
    FlatProduct,
    FlatRoutes,
    FlatSubcircuit,
    FlatTable,
    FlatTimeWindows,
]
PRIMITIVES = {primitive.kind: primitive for primitive in _CLASSES}
