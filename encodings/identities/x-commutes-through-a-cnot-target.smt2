; X 1; CNOT 0 1 = CNOT 0 1; X 1
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_UF)
(declare-const x0 Bool)
(declare-const x1 Bool)
(define-fun before1 () Bool (xor x1 true)) ; x 1
(define-fun before2 () Bool (xor before1 x0)) ; cx 0 1
(define-fun after1 () Bool (xor x1 x0)) ; cx 0 1
(define-fun after2 () Bool (xor after1 true)) ; x 1
(assert (not (and 
  (= x0 x0) 
  (= before2 after2))))
(check-sat)
