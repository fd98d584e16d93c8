(* Statements about a run in exact arithmetic, beyond those of Statements.v. *)
From Coq Require Import List Reals.
From IntervalPassing Require Export Model.
Import ListNotations.
Local Open Scope R_scope.

(** Soundness *)
(* In the paper's problem, every non-negative signal fits its own sums. *)
Definition signal_fits : statement :=
  For (A, x) given (forall c v, 0 <= A c v) /\ (forall v, 0 <= x v)
  conclude forall m n, fits (measured m n A x) x
  example (weighted, easy).

(* If anything fits, 0 <= lower <= upper. *)
Definition lower_below_upper : statement :=
  For (p, x) given fits p x
  conclude forall how v, let I := bounds p (run p how) v in
    0 <= lower I /\ at_most (lower I) (upper I)
  example (measured 4 5 weighted hard, hard).

(* A check that sound bounds violate is wrong, so more than t of them mean that nothing fits. *)
Definition conflicts_are_wrong : statement :=
  For (p, x, b, c) given fits p x /\ (forall v, x v ∈ b v) /\ In c (seq 0 (checks p)) /\
    violated p b c = true
  conclude ~ meets p x c /\ (length (filter (violated p b) (seq 0 (checks p))) <= outliers p)%nat
  example (disputed 1, vector [4%Z], bounds (disputed 1) (fipa (disputed 1) 1), 2%nat).

(* Once checks are dropped, they are exactly the wrong ones. *)
Definition dropping_is_right : statement :=
  For (p, x, how) given fits p x /\ dropped (run p how) <> []
  conclude forall c, (c < checks p)%nat -> In c (dropped (run p how)) <-> ~ meets p x c
  example (disputed 1, vector [4%Z], Flooding 1).
