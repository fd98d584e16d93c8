(* Statements about the parts of a run: its messages, its outliers and one rounded check. *)
From Coq Require Import List Reals.
From IntervalPassing Require Export Floats.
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

(** Any decoder *)
(* What a decoder may believe of variable v, by itself (None) or on one check's word, if its checks
   are safe for x. It may use stale bounds, and widen an intersection, as clipping does. *)
Inductive believed (p : problem R) x : option nat -> nat -> interval R -> Prop :=
| by_prior word v : believed p x word v (prior p v)
| by_check c v b J : (forall w, believed p x None w (b w)) ->
    (meets p x c -> (forall w, x w ∈ b w) -> x v ∈ J) -> believed p x (Some c) v J
| by_vote word v said : (forall c, In c (column p v) -> believed p x (Some c) v (said c)) ->
    believed p x word v (vote (outliers p) (map said (column p v)))
| by_drop word v c J wrong : NoDup wrong -> length wrong = outliers p ->
    Forall (fun d => d < checks p /\ ~ meets p x d)%nat wrong -> In c (except wrong (column p v)) ->
    believed p x (Some c) v J -> believed p x word v J
| by_both word v I J K : believed p x word v I -> believed p x word v J -> meet I J ⊆ K ->
    believed p x word v K.

(* If each check is safe, so is the whole run. This carries the statements on rounding over. *)
Definition safe_checks_suffice : statement :=
  For (p, x, v, J) given fits p x /\ believed p x None v J
  conclude x v ∈ J
  example (disputed 1, vector [4%Z], 0%nat, between 4 (Some 5)).

(** Rounding *)
(* The allowance covers all rounding, underflow included, in a row of any degree. *)
Definition allowance_is_enough : statement :=
  For (f, divides, before, e, after, r, unit, underflow) given
    let all := before ++ e :: after in
    let y := enclosure (length all) (input unit) (input underflow) r in
    In f [binary64; binary32; binary16] /\ Forall bounded all /\ allowed f all unit underflow /\
    (exists z, recorded f all z /\ agrees z r) /\
    (divides = false -> nearest binary64 (factor e) <= 2 ^ 1000) /\
    no_overflow (check divides y before e after)
  conclude let y := enclosure (length (before ++ e :: after)) (input unit) (input underflow) r in
    safe (truly e) (check divides y before e after)
  example (binary32, false, [Build_entry 3 (1/3) 0 1], Build_entry 5 (1/5) 0 2, @nil entry,
           Tolerance (input 2) (input 0) (input 0), / 2 ^ 23, / 2 ^ 140).

(* A sum of 0 needs no allowance if it is exact, or was made in float64 with weights over a half. *)
Definition zero_is_exact : statement :=
  For (divides, before, e, after) given let all := before ++ e :: after in
    Forall (fun e => bounded e /\ double (factor e)) all /\
    (true_sum all = 0 \/
     recorded binary64 all 0 /\ Forall (fun e => double (truly e) /\ 1/2 < factor e) all) /\
    no_overflow (check divides (input 0, input 0) before e after)
  conclude safe (truly e) (check divides (input 0, input 0) before e after)
  example (false, [Build_entry 3 0 0 1], Build_entry 5 0 0 2, @nil entry).

(* Nor do whole numbers up to 2^53, with a weight of 1, or with a whole entry and true division. *)
Definition whole_numbers_are_exact : statement :=
  For (divides, before, e, after, low, high) given let all := before ++ e :: after in
    Forall (fun e => bounded e /\ double (factor e)) all /\
    Forall is_whole (low :: high :: map factor all ++ map below all ++ map above all) /\
    0 <= low <= true_sum all /\ true_sum all <= high <= 2 ^ 53 /\
    (factor e = 1 \/ is_whole (truly e) /\ divides = true) /\
    no_overflow (check divides (input low, input high) before e after)
  conclude safe (truly e) (check divides (input low, input high) before e after)
  example (true, [Build_entry 3 1 0 2], Build_entry 5 1 0 2, @nil entry, 8, 9).
