; All products over one plane differ by a linear form, so they share a node.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_UF)
(declare-const a Bool)
(declare-const b Bool)
(assert (not (and 
  (= (and a (xor a b)) (xor a (and a b))) 
  (= (and a (not b)) (xor a (and a b))))))
(check-sat)
