; sum_{y,z} (-1)^(y (z xor Q)) F(z) = 2 F(Q).
; F stands for the real or the imaginary part of the rest of the sum.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LRA)
(declare-const Q Bool)
(declare-const f0 Real)
(declare-const f1 Real)
(define-fun F ((z Bool)) Real (ite z f1 f0))
(define-fun sign ((flip Bool) (v Real)) Real (ite flip (- v) v))
(assert (not (= (* 2.0 (F Q)) (+
  (sign (and false (xor false Q)) (F false))
  (sign (and false (xor true Q)) (F true))
  (sign (and true (xor false Q)) (F false))
  (sign (and true (xor true Q)) (F true))))))
(check-sat)
