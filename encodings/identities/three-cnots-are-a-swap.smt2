; CNOT 0 1; CNOT 1 0; CNOT 0 1 = SWAP 0 1
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_UF)
(declare-const x0 Bool)
(declare-const x1 Bool)
(define-fun before1 () Bool (xor x1 x0)) ; cx 0 1
(define-fun before2 () Bool (xor x0 before1)) ; cx 1 0
(define-fun before3 () Bool (xor before1 before2)) ; cx 0 1
(assert (not (and 
  (= before2 x1) 
  (= before3 x0))))
(check-sat)
