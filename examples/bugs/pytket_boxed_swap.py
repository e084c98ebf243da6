"""The simulator leaves out an implicit swap inside a CircBox, so DecomposeBoxes seems to change the circuit."""

from pytket import Circuit
from pytket.circuit import CircBox

swap = Circuit(2).SWAP(0, 1)
swap.replace_SWAPs()
boxed = Circuit(2).X(0).add_gate(CircBox(swap), [0, 1])

expected, observed = 0b01, int(abs(boxed.get_statevector()).argmax())
print("expected", expected, "observed", observed)
