; sum_y i^y (-1)^(y Q) F = sqrt(2) e^(i pi/4) (-i)^Q F, where F = re + i im and sqrt(2) e^(i pi/4) = 1 + i.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LRA)
(declare-const Q Bool)
(declare-const re Real)
(declare-const im Real)
(define-fun sign ((flip Bool) (v Real)) Real (ite flip (- v) v))
(define-fun turned_re () Real (ite Q im re))
(define-fun turned_im () Real (ite Q (- re) im))
(assert (not (and 
  (= (+ re (sign Q (- im))) (- turned_re turned_im)) 
  (= (+ im (sign Q re)) (+ turned_re turned_im)))))
(check-sat)
