; If -2 (s f + t g) = pi Q, then s (y xor f) + t (y xor g) = s f + t g + y (s + t) + pi y Q, modulo 2 pi.
; Angles are in units of pi/32.
; It holds if this is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_BV)
(declare-const y Bool)
(declare-const f Bool)
(declare-const g Bool)
(declare-const Q Bool)
(declare-const s (_ BitVec 6))
(declare-const t (_ BitVec 6))
(define-fun pi () (_ BitVec 6) (_ bv32 6))
(define-fun times ((angle (_ BitVec 6)) (h Bool)) (_ BitVec 6) (ite h angle (_ bv0 6)))
(define-fun rest () (_ BitVec 6) (bvadd (times s f) (times t g)))
(assert (= (bvneg (bvadd rest rest)) (times pi Q)))
(assert (not (= (bvadd (times s (xor y f)) (times t (xor y g))) (bvadd rest (times (bvadd s t) y) (times pi (and y Q))))))
(check-sat)
