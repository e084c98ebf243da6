; sum_y (-1)^(y Q) F = 2 [Q = 0] F. Read from the right, it imposes a condition.
; F stands for the real or the imaginary part of the rest of the sum.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LRA)
(declare-const Q Bool)
(declare-const F Real)
(define-fun sign ((flip Bool) (v Real)) Real (ite flip (- v) v))
(assert (not (= (+ (sign (and false Q) F) (sign (and true Q) F)) (ite Q 0.0 (* 2.0 F)))))
(check-sat)
