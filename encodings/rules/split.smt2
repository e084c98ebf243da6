; sum_{y,z} F(y) G(y, z) is the sum of its halves y = 0 and y = 1, each with its factor F taken out.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_NRA)
(declare-const f0 Real)
(declare-const f1 Real)
(declare-const g00 Real)
(declare-const g01 Real)
(declare-const g10 Real)
(declare-const g11 Real)
(assert (not (= (+ (* f0 g00) (* f1 g10) (* f0 g01) (* f1 g11)) (+ (* f0 (+ g00 g01)) (* f1 (+ g10 g11))))))
(check-sat)
