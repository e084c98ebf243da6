; Claim: Flipping a path variable changes the phase by pi times a Boolean function, so a rule may remove it.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_BV)
(set-info :status unsat)
(declare-const a1 Bool)
(declare-const a2 Bool)
(assert (distinct (bvadd 
  (ite a1 (_ bv1 2) (_ bv0 2)) 
  (ite a2 (_ bv1 2) (_ bv0 2)) 
  (ite (xor a2 a1) (_ bv3 2) (_ bv0 2)))
  (ite (and a2 a1) (_ bv2 2) (_ bv0 2))))
(check-sat)
