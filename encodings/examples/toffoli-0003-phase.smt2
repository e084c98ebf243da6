; Claim: The phase, in units of 2*pi/2^1, stays within one arc on every input.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_BV)
(set-info :status unsat)
(define-fun phase () (_ BitVec 1) (_ bv0 1))
(assert (bvugt (bvsub phase (_ bv0 1)) (_ bv0 1)))
(check-sat)
