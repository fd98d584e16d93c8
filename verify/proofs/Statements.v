(* The statements that a user relies on. Model.v and Floats.v define their words. *)
From Coq Require Import List Reals.
From IntervalPassing Require Export Floats.
Import ListNotations.
Local Open Scope R_scope.

(** A run in floats *)
(* A whole run of the backends' steps in float64 holds every x that fits, and reports no
   contradiction. Here x fits if each sum but the outliers, added up in any order in the format f,
   agrees with its measurement. [well_set] asks for the allowance that the backends make. The moves
   are any, so this covers each moment of every schedule. Overflow is not modelled. *)
Definition rounded_run_encloses : statement :=
  For (f, p, o, x, moves) given well_set f p o /\ fits_as_recorded f p o x
  conclude let s := rounded_run floats p o moves in
    (forall v, x v ∈ bounds p s v) /\ contradicted floats p o s = false
  example (binary64, pair_of_sums, tenths, tenth_and_fifth,
           [Column 0; Row 0; Column 0; Column 1; Row 1]).

(** A run in exact arithmetic *)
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
