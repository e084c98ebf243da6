; |e^(i e) - 1|^2 = 4 sin(e/2)^2, which is at most e^2: moving an angle by e moves a gate by at most |e|.
; With w = c + i s = e^(i e/2), the left side is |w^2 - |w|^2|^2.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_NRA)
(declare-const c Real)
(declare-const s Real)
(define-fun norm () Real (+ (* c c) (* s s)))
(define-fun re () Real (- (* c c) (* s s) norm))
(define-fun im () Real (* 2.0 c s))
(assert (not (= (+ (* re re) (* im im)) (* 4.0 s s norm))))
(check-sat)
