OPENQASM 2.0;
include "qelib1.inc";
qreg q[3];
h q[0];
x q[0];
cz q[0],q[2];
x q[0];
