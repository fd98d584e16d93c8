(* The statements that a user relies on. Model.v defines their words. *)
From Coq Require Import List Reals.
From IntervalPassing Require Export Model.
Import ListNotations.
Local Open Scope R_scope.

(** The bounds hold *)
(* The truth stays inside, under any limits, priors, [integer] and [outliers]. *)
Definition truth_inside : statement :=
  For (p, x) given fits p x
  conclude forall how v, let s := run p how in x v ∈ bounds p s v /\ forall c, edge p c v = true ->
    weight p c v * x v ∈ to_check s v c /\ (meets p x c -> x v ∈ to_variable s c v)
  example (disputed 1, vector [4%Z]).

(* A closed interval means that every signal that fits has that entry. *)
Definition closed_is_unique : statement :=
  For (p, how, v, a, x) given bounds p (run p how) v = exactly a /\ fits p x
  conclude x v = a
  example (measured 4 5 weighted easy, Flooding 2, 1%nat, 3, easy).

(* A crossed interval means that nothing fits. *)
Definition crossed_fits_nothing : statement :=
  For (p, how, v) given is_crossed (bounds p (run p how) v) = true
  conclude forall x, ~ fits p x
  example (disputed 0, Flooding 1, 0%nat).
