"""In an angle that mentions pi, plain numbers are read as multiples of pi too."""

import cmath

import pyzx

before = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[1];\nrz(pi - 1) q[0];\n'
circuit = pyzx.Circuit.from_qasm(before)
after = circuit.to_qasm()
options = {"tolerance": 1e-4}  # PyZX rounds angles to fractions of pi

matrix = circuit.to_matrix()
expected, observed = round(cmath.pi - 1, 3), round(cmath.phase(matrix[1, 1] / matrix[0, 0]), 3)
print("expected", expected, "observed", observed)
