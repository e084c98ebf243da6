; X 0; X 0 = skip
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_UF)
(declare-const x0 Bool)
(define-fun before1 () Bool (xor x0 true)) ; x 0
(define-fun before2 () Bool (xor before1 true)) ; x 0
(assert (not 
  (= before2 x0)))
(check-sat)
