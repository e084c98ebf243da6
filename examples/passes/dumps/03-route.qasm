// o 1 0 2
OPENQASM 2.0;
include "qelib1.inc";
qreg q[3];
h q[0];
h q[2];
swap q[0],q[1];
cx q[1],q[2];
h q[2];
