; A negated form, an XOR, and a product of two or three forms, under an angle t.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LRA)
(declare-const a Bool)
(declare-const b Bool)
(declare-const c Bool)
(declare-const t Real)
(define-fun times ((angle Real) (f Bool)) Real (ite f angle 0.0))
(assert (not (and 
  (= (times t (not a)) (- t (times t a))) 
  (= (times t (xor a b)) (- (+ (times t a) (times t b)) (times (* 2.0 t) (and a b)))) 
  (= (times (* 4.0 t) (and a b c)) (- (+ (times t a) (times t b) (times t c) (times t (xor a b c)))
    (times t (xor a b)) (times t (xor a c)) (times t (xor b c)))))))
(check-sat)
