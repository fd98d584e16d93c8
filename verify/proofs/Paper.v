(* The claims of Habib, Kim and Chou (arXiv 2505.14936), as far as they are true. *)
From Coq Require Import Bool List Permutation Reals.
From Flocq Require Import Core.
From IntervalPassing Require Export Model.
Import ListNotations.
Local Open Scope R_scope.

(** Order of messages *)
Definition inside_at (p : problem R) s t c := forall v, edge p c v = true ->
  to_check s v c ⊆ to_check t v c /\ to_variable s c v ⊆ to_variable t c v.
Definition tighter p s t := (forall c, inside_at p s t c) /\ forall v, bounds p s v ⊆ bounds p t v.
Definition full (p : problem R) order := forall c, (c < checks p)%nat -> In c order.

(* Messages only tighten: with each move, and so with each iteration. Nothing need fit. *)
Definition messages_tighten : statement :=
  For p given True
  conclude (forall how next, tighter p (make p (run p how) next) (run p how)) /\
    (forall l, tighter p (fipa p (S l)) (fipa p l)) /\
    (forall orders next, tighter p (sipa p (orders ++ [next])) (sipa p orders))
  example (measured 4 5 weighted hard).

(* After equal iterations in any full orders, SIPA lies inside FIPA. *)
Definition sipa_inside_fipa : statement :=
  For (p, x, orders) given fits p x /\ Forall (full p) orders
  conclude tighter p (sipa p orders) (fipa p (length orders))
  example (measured 4 5 weighted hard, hard, [natural; rev natural]).

(* The node form gives the edge form's bounds, in any orders, full or not. *)
Definition node_form_agrees : statement :=
  For (p, x) given fits p x /\ outliers p = 0%nat
  conclude (forall l v, node_fipa p l v = bounds p (fipa p l) v) /\
    (forall orders v, node_sipa p orders v = bounds p (sipa p orders) v)
  example (measured 4 5 weighted hard, hard).

(** Theorems of the paper *)
(* Theorem 1: if SIPA sends a lower bound of 0 in c's turn or later, FIPA does in that iteration. *)
Definition theorem_1 : statement :=
  For (p, x, orders, so_far, c, v) given fits p x /\ Forall (full p) orders /\ In c so_far /\
    edge p c v = true /\ lower (to_check (sipa p (orders ++ [so_far])) v c) = 0
  conclude lower (to_check (fipa p (S (length orders))) v c) = 0
  example (measured 4 5 weighted hard, hard, [natural], natural, 2%nat, 3%nat).

(* Corollary 1: an entry that SIPA has not recovered, FIPA has not recovered either. *)
Definition corollary_1 : statement :=
  For (p, x, orders, v) given
    fits p x /\ Forall (full p) orders /\ estimate p (sipa p orders) v <> x v
  conclude estimate p (fipa p (length orders)) v <> x v
  example (measured 4 5 weighted hard, hard, [natural; natural], 3%nat).

(** Frame errors *)
(* A trial is a signal with its own orders. A frame error rate is the share of trials that fail, so
   any list of trials stands for any weight K and any way to draw the orders. *)
Record trial := { posed : problem R; truth : nat -> R; turns : list (list nat) }.
Definition fair l t :=
  fits (posed t) (truth t) /\ Forall (full (posed t)) (turns t) /\ length (turns t) = l.
Definition fails how t := let guess := estimate (posed t) (run (posed t) (how t)) in
  existsb (fun v => negb (Req_bool (guess v) (truth t v))) (seq 0 (variables (posed t))).
Definition sipa_errors trials := length (filter (fails (fun t => Sequential (turns t))) trials).
Definition fipa_errors l trials := length (filter (fails (fun _ => Flooding l)) trials).
Definition trial_of x := Build_trial (measured 4 5 weighted x) x [natural; rev natural].

(* Lemma 3, for any matrix: from two iterations on, SIPA fails no more than FIPA does after two. *)
Definition lemma_3 : statement :=
  For (l, trials) given (1 < l)%nat /\ Forall (fair l) trials
  conclude (sipa_errors trials <= fipa_errors 2 trials)%nat
  example (2%nat, [trial_of easy; trial_of hard]).

(* Theorem 2, for any matrix: after equal iterations, SIPA fails no more than FIPA. *)
Definition theorem_2 : statement :=
  For (l, trials) given Forall (fair l) trials
  conclude (sipa_errors trials <= fipa_errors l trials)%nat
  example (2%nat, [trial_of easy; trial_of hard]).

(** Propositions of the paper *)
(* Proposition 1, on SIPA: if the two messages of an edge meet at 1 during the first iteration, then
   that iteration recovers the entry. E1 and E2 are not needed, and only that weight need be 1. *)
Definition proposition_1_on_sipa : statement :=
  For (p, x, so_far, c, v) given fits p x /\ outliers p = 0%nat /\
    edge p c v = true /\ weight p c v = 1 /\ lower (to_check (sipa p [so_far]) v c) = 1 /\
    upper (to_variable (sipa p [so_far]) c v) = Some 1
  conclude forall rest, let s := sipa p [so_far ++ rest] in
    x v = 1 /\ estimate p s v = 1 /\ bounds p s v = exactly 1
  example (measured 2 2 (matrix [[1;0]; [1;1]]%Z) (vector [1%Z]), vector [1%Z], [0;1], 1, 0)%nat.

(* Proposition 1, on FIPA: in the first iteration each variable sends 0, and each check y / A. So
   the estimate is 0, and is wrong for every entry that is not. *)
Definition proposition_1_on_fipa : statement :=
  For (A, x) given (forall c v, 0 <= A c v) /\ (forall v, 0 <= x v)
  conclude forall m n v, let p := measured m n A x in estimate p (fipa p 1) v = 0 /\
    forall c, edge p c v = true -> lower (to_check (fipa p 1) v c) = 0 /\
      upper (to_variable (fipa p 1) c v) = Some (sum_of n A x c / A c v)
  example (weighted, easy).

(* But FIPA does not fail "irrespective of x(v)": an entry of 0 can meet its stop at once. *)
Definition proposition_1_is_false_of_zeros : statement :=
  let p := measured 2 2 (matrix [[1;0]; [1;1]]%Z) (vector [0;1]%Z) in
  estimate p (fipa p 1) 0 = 0 /\ upper (bounds p (fipa p 1) 0) = Some 0.

(* Proposition 2 is false: in iteration 2 its events hold on edge (0, 1), yet FIPA recovers x 1. *)
Definition proposition_2_is_false : statement :=
  let A := matrix [[0;1;0;0;0]; [0;1;0;1;0]; [0;1;0;1;0]; [1;1;1;0;1]]%Z in
  let p := measured 4 5 A (vector [1;1;1;1;1]%Z) in
  let gain c := lower (to_variable (sipa p [natural]) c 1) - lower (to_variable (fipa p 1) c 1) in
  let s := sipa p [natural; [0%nat]] in                                (* check 0 has just sent *)
  (exists c, In c (column p 1) /\ gain c > 0 /\                        (* E3 *)
     forall d, In d (column p 1) -> d <> c -> gain d = 0) /\           (* E4 *)
  (forall v, In v (row p 0) -> exists u, upper (to_variable s 0 v) = Some u /\
     at_most u (upper (to_variable (fipa p 2) 0 v))) /\                (* E5 *)
  lower (to_check s 1 0) = 1 /\ upper (to_variable s 0 1) = Some 1 /\
  estimate p (fipa p 2) 1 = 1 /\ upper (bounds p (fipa p 2) 1) = Some 1.

(** Cost of an iteration *)
Local Close Scope R_scope.
Definition over_checks (p : problem R) := sum_over (seq 0 (checks p)).
Definition over_variables (p : problem R) := sum_over (seq 0 (variables p)).
Definition edges p := over_checks p (rho p).
Definition times senders i := count_occ Nat.eq_dec senders i.

(* Any list of moves, such as the informed schedule's, by how often each node sends. *)
Definition cost_of_moves : statement :=
  For (p, moves) given True
  conclude let turns := times (sending_checks moves) in
    let sends := times (sending_variables moves) in
    check_messages p moves = over_checks p (fun c => turns c * rho p c) /\
    variable_messages p moves = over_variables p (fun v => sends v * gamma p v) /\
    forall guard, operations p guard moves =
      over_checks p (fun c => turns c * (rho p c * rho p c)) +
      over_variables p (fun v => sends v * (gamma p v * (gamma p v * (gamma p v - 1) + guard)))
  example (measured 4 5 weighted easy, [Column 1; Row 0; Column 1]).

(* An iteration of FIPA is these moves. It sends one message each way on every edge. *)
Definition cost_of_fipa : statement :=
  For p given True
  conclude let moves := flood_moves p in
    (forall s, flood p s = fold_left (make p) moves s) /\
    check_messages p moves = edges p /\ variable_messages p moves = edges p /\
    operations p 0 moves = over_checks p (fun c => rho p c * rho p c) +
      over_variables p (fun v => gamma p v * (gamma p v * (gamma p v - 1)))
  example (measured 4 5 weighted easy).

(* An iteration of SIPA, from any state, is these moves. Each check sends once, and each variable
   with a check from 1 to γ times, so [cost_of_moves] gives the operations. *)
Definition cost_of_sipa : statement :=
  For (p, order) given Permutation order (seq 0 (checks p))
  conclude forall s, let moves := sweep_moves p s order in
    sweep p s order = fold_left (make p) moves s /\ sending_checks moves = order /\
    (forall v, Nat.min 1 (gamma p v) <= times (sending_variables moves) v <= gamma p v) /\
    check_messages p moves = edges p /\
    edges p <= variable_messages p moves <= over_variables p (fun v => gamma p v * gamma p v)
  example (measured 4 5 weighted easy, rev natural).
