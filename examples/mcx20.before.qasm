// X on q[20] under 20 controls. q[21] and q[22] may be borrowed, but must be left as they were.
OPENQASM 3.0;
include "stdgates.inc";
qubit[23] q;
ctrl(20) @ x q[0], q[1], q[2], q[3], q[4], q[5], q[6], q[7], q[8], q[9], q[10], q[11], q[12], q[13], q[14], q[15], q[16], q[17], q[18], q[19], q[20];
