"""A reset that never happens, since its bit is 0, loses its condition.

pytket's own simulator takes no resets, so this counts the unconditional ones in the command list.
"""

from pytket import Circuit, OpType
from pytket.passes import GreedyPauliSimp

before = Circuit(1, 1).Reset(0, condition_bits=[0], condition_value=1)
after = before.copy()
GreedyPauliSimp().apply(after)

expected, observed = (sum(command.op.type == OpType.Reset for command in circuit) for circuit in (before, after))
print("expected", expected, "observed", observed)
