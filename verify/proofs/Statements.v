(* The statements that a user relies on. Lines.v, Model.v and Floats.v define their other words.
   Each says: in every case in which [given] holds, so does [conclude], and [example] is a case. *)
From Coq Require Import List QArith Reals.
From IntervalPassing Require Import Lines Checker Samples.
From IntervalPassing Require Export Floats.
Import ListNotations.
Local Close Scope Q_scope.
Local Open Scope R_scope.

(** Certificates *)
(* A certificate is a list of lines. Its rows, priors, [integer] and [outliers] state a problem. *)
Definition lies_in (r : range) a :=
  Q2R (fst r) <= a /\ match snd r with Some high => a <= Q2R high | None => True end.
Definition weighted_sum (x : N -> R) : pairs -> R :=
  fold_right (fun '(v, weight) rest => Q2R weight * x v + rest) 0.
Definition meets_row lines x c := forall limits weights,
  In (row_line c limits weights) lines -> lies_in limits (weighted_sum x weights).
(* x is not negative, obeys the priors and [integer], and meets all rows but the outliers. *)
Definition fits_stated lines x :=
  (forall v, 0 <= x v) /\ (forall v prior, In (prior_line v prior) lines -> lies_in prior (x v)) /\
  (In integer_line lines -> forall v, exists k, x v = IZR k) /\
  exists missed, (length missed <= stated_outliers lines)%nat /\
    forall c, ~ In c missed -> meets_row lines x c.
(* [check] is the checker. These statements say all that it promises, so it need not be read. *)
Definition accepted lines := false_line (check lines) = None.

(* If the checker accepts, every x that fits the stated problem lies within the final bounds. *)
Definition certified_bounds_hold : statement :=
  For (lines, x) given accepted lines /\ fits_stated lines x
  conclude forall v, lies_in (final_bounds (check lines) v) (x v)
  example (triangle, one_two_three).

(* A row that it calls wrong is missed by every x that fits. *)
Definition certified_wrong_is_missed : statement :=
  For (lines, x, c) given accepted lines /\ fits_stated lines x /\ In c (wrong_rows (check lines))
  conclude ~ meets_row lines x c
  example (two_against_one 1, one_two_three, 2%N).

(* Where it says that nothing fits, nothing does. *)
Definition certified_impossible_fits_nothing : statement :=
  For lines given accepted lines /\ nothing_fits (check lines) = true
  conclude forall x, ~ fits_stated lines x
  example (two_against_one 0).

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
