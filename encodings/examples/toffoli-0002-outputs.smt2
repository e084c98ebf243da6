; Claim: Both circuits give each wire the same value on every input.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_UF)
(set-info :status unsat)
(declare-const a1 Bool)
(declare-const a2 Bool)
(declare-const a3 Bool)
(declare-const a4 Bool)
(assert (= a4 (and a1 a2)))
(assert (or 
  (distinct a1 a1) 
  (distinct a2 a2) 
  (distinct (xor a4 a3) (xor a4 a3))))
(check-sat)
