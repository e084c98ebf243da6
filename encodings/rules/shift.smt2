; sum_y F(y) = sum_y F(y xor Q).
; F stands for the real or the imaginary part of the rest of the sum.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LRA)
(declare-const Q Bool)
(declare-const f0 Real)
(declare-const f1 Real)
(define-fun F ((z Bool)) Real (ite z f1 f0))
(assert (not (= (+ (F false) (F true)) (+ (F (xor false Q)) (F (xor true Q))))))
(check-sat)
