"""Phase teleportation changes a one-qubit circuit."""

import pyzx

gates = "x", "rz(-pi/8)", "x", "s", "tdg", "x", "s", "rz(-pi/8)", "rz(-pi/8)", "h", "h"
before = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[1];\n' + "".join(f"{gate} q[0];\n" for gate in gates)
circuit = pyzx.Circuit.from_qasm(before)
reduced = pyzx.Circuit.from_graph(pyzx.teleport_reduce(circuit.to_graph()))
after = reduced.to_qasm()

expected, observed = True, pyzx.compare_tensors(circuit, reduced, preserve_scalar=False)
print("expected", expected, "observed", observed)
