; For a term t (y xor f), P(y) = P(0) + y D with D = t - 2 t f.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LRA)
(declare-const y Bool)
(declare-const f Bool)
(declare-const t Real)
(define-fun times ((angle Real) (f Bool)) Real (ite f angle 0.0))
(assert (not (= (times t (xor y f)) (+ (times t f) (times (- t (times (* 2.0 t) f)) y)))))
(check-sat)
