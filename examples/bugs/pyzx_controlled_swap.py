"""A controlled swap is written to the .qc format as a doubly controlled Z."""

import pyzx

circuit = pyzx.Circuit(3)
circuit.add_gate("CSWAP", 0, 1, 2)
before, after = circuit.to_qasm(), circuit.to_qc()

expected, observed = True, pyzx.compare_tensors(circuit, pyzx.Circuit.from_qc(after), preserve_scalar=False)
print("expected", expected, "observed", observed)
