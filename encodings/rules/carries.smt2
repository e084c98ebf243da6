; t (a + b + c) = t (a xor b xor c) + 2 t majority(a, b, c), with the majority as one product.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LRA)
(declare-const a Bool)
(declare-const b Bool)
(declare-const c Bool)
(declare-const t Real)
(define-fun times ((angle Real) (f Bool)) Real (ite f angle 0.0))
(assert (not (= (+ (times t a) (times t b) (times t c))
  (+ (times t (xor a b c)) (times (* 2.0 t) (xor c (and (xor a c) (xor b c))))))))
(check-sat)
